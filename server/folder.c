#include "server/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "common/util/path.h"
#include "server/checkpoint.h"

static const char SUMMARY[] = "summary.json";

/* What a run or a sweep leaves, apart from the summary and the report that vouch for it. */
static const char *const RESULTS[] = {CHECKPOINT_FILE,    "model.json", "model.liblinear",
                                      "coefficients.csv", "sweep.json", "sweep.csv",
                                      "curves.csv",       "table.csv"};

static bool holds(const struct folder *folder, const char *name)
{
    return faccessat(folder->lock, name, F_OK, 0) == 0;
}

static bool lock(struct folder *folder, struct error *error)
{
    if (!file_make_folder(folder->path, error)) {
        return false;
    }
    folder->lock = open(folder->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder->lock < 0 || faccessat(folder->lock, ".", W_OK, 0) != 0) {
        return file_error(folder->path, "write in", errno, error);
    }
    /* Some network file systems have no locks, which is no reason to refuse them. */
    if (flock(folder->lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        return error_set(error, ERROR_INPUT, "%s is in use by another run", folder->path);
    }
    return true;
}

static bool check_earlier_result(const struct options *options, enum folder_use use,
                                 struct folder *folder, struct error *error)
{
    const bool resume = option_flag(options, OPTION_RESUME);
    const bool has_checkpoint = holds(folder, CHECKPOINT_FILE);
    folder->has_report = holds(folder, REPORT_FILE);
    folder->resumes = resume && has_checkpoint;
    if (option_flag(options, OPTION_OVERWRITE)) {
        return !resume || error_set(error, ERROR_INPUT, "give --resume or --overwrite, not both");
    }
    const bool has_result = holds(folder, SUMMARY) || holds(folder, "model.json") ||
                            holds(folder, "sweep.csv") || holds(folder, "table.csv");
    if (folder->resumes || !(has_checkpoint || has_result)) {
        return true;
    }
    return error_set(error, ERROR_INPUT,
                     "%s holds an earlier result%s; choose another --out, or add --overwrite to "
                     "replace it%s",
                     folder->path, resume ? ", and no checkpoint to resume from" : "",
                     has_checkpoint && use == FOLDER_FOR_RUN ? ", or --resume to go on from it"
                                                             : "");
}

bool folder_claim(const struct options *options, enum folder_use use, struct folder *folder,
                  struct error *error)
{
    *folder = (struct folder){.lock = -1};
    if (!option_required(options, OPTION_OUT, &folder->path, error)) {
        return false;
    }
    folder->checkpoint_path = path_join(folder->path, CHECKPOINT_FILE);
    return lock(folder, error) && check_earlier_result(options, use, folder, error);
}

void folder_release(struct folder *folder)
{
    if (folder->lock >= 0) {
        close(folder->lock);
    }
    free(folder->checkpoint_path);
}

static bool discard(const struct folder *folder, const char *name, struct error *error)
{
    return unlinkat(folder->lock, name, 0) == 0 || errno == ENOENT ||
           file_error(folder->path, "clear", errno, error);
}

bool folder_clear(struct folder *folder, struct error *error)
{
    if (folder->is_cleared) {
        return true;
    }
    folder->is_cleared = true;
    bool done = discard(folder, SUMMARY, error) && discard(folder, REPORT_FILE, error);
    for (size_t i = 0; done && !folder->resumes && i < COUNT_OF(RESULTS); i++) {
        done = discard(folder, RESULTS[i], error);
    }
    return done;
}

N3pc__Checkpoint *folder_load_checkpoint(const struct folder *folder, struct arena *arena,
                                         struct error *error)
{
    struct buffer file = {0};
    N3pc__Checkpoint *checkpoint = NULL;
    if (file_read(folder->checkpoint_path, CHECKPOINT_SIZE_LIMIT, &file, error)) {
        checkpoint = checkpoint_decode(buffer_bytes(&file), arena, error);
        if (checkpoint == NULL) {
            error_add_context(error, "%s", folder->checkpoint_path);
        }
    }
    buffer_free(&file);
    return checkpoint;
}

bool folder_save_checkpoint(const struct folder *folder, const N3pc__Checkpoint *checkpoint,
                            struct arena *scratch, struct error *error)
{
    struct buffer file = {0};
    checkpoint_encode(checkpoint, scratch, &file);
    const bool saved =
        file_replace(folder->checkpoint_path, buffer_bytes(&file), 0666, FILE_DURABLE, error);
    buffer_free(&file);
    return saved;
}
