#include "client/model_copy.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/util/file.h"
#include "common/util/memory.h"
#include "common/util/path.h"

static bool refuse_to_replace(const struct model_copy *copy, struct error *error)
{
    return error_set(error, ERROR_INPUT,
                     "%s already exists: give another --out, or --overwrite to replace it",
                     copy->path);
}

bool model_copy_prepare(const char *out, bool overwrite, struct model_copy *copy,
                        struct error *error)
{
    const bool names_file = path_has_extension(out, ".json");
    copy->path = names_file ? memory_copy_text(out) : path_join(out, "model.json");
    copy->overwrite = overwrite;
    if (!overwrite && file_exists(copy->path)) {
        return refuse_to_replace(copy, error);
    }
    char *folder = path_parent(copy->path);
    const bool ok = file_make_folder(folder, error) &&
                    (access(folder, W_OK | X_OK) == 0 || file_error(folder, "write", errno, error));
    free(folder);
    return ok;
}

bool model_copy_save(const struct model_copy *copy, struct bytes model, struct error *error)
{
    if (copy->overwrite || !file_exists(copy->path)) {
        return file_replace(copy->path, model, 0666, FILE_DURABLE, error);
    }
    /* It appeared during the run. Another site that shares the folder saves the same bytes. */
    struct buffer found = {0};
    const bool same = file_read(copy->path, model.size, &found, error) &&
                      bytes_equal(buffer_bytes(&found), model);
    buffer_free(&found);
    return same || refuse_to_replace(copy, error);
}

struct model_copy model_copy_for_job(const struct model_copy *copy, uint32_t job)
{
    const char *extension = path_extension(copy->path);
    struct buffer path = {0};
    buffer_printf(&path, "%.*s-%u%s", (int)(extension - copy->path), copy->path, job, extension);
    return (struct model_copy){.path = (char *)buffer_text(&path), .overwrite = copy->overwrite};
}

void model_copy_free(struct model_copy *copy)
{
    free(copy->path);
}
