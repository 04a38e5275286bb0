#include "cli/site_files.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/util/file.h"
#include "common/util/path.h"

static const char STEM[] = "site";

static bool is_site_file(const char *name, const char *extension)
{
    if (!starts_with(name, STEM)) {
        return false;
    }
    const char *number = name + strlen(STEM);
    const size_t digits = strspn(number, "0123456789");
    return digits > 0 && strcmp(number + digits, extension) == 0;
}

static bool clear_away(const char *folder, const char *name, bool overwrite, struct error *error)
{
    char *path = path_join(folder, name);
    const bool cleared =
        overwrite ? unlink(path) == 0 || file_error(path, "remove", errno, error)
                  : error_set(error, ERROR_INPUT,
                              "%s exists; choose another --out, or add --overwrite", path);
    free(path);
    return cleared;
}

bool site_files_prepare(const struct site_files *files, bool overwrite, struct error *error)
{
    if (!file_make_folder(files->folder, error)) {
        return false;
    }
    DIR *folder = opendir(files->folder);
    if (folder == NULL) {
        return file_error(files->folder, "list", errno, error);
    }
    bool clear = true;
    for (const struct dirent *entry; clear && (entry = readdir(folder)) != NULL;) {
        clear = !is_site_file(entry->d_name, files->extension) ||
                clear_away(files->folder, entry->d_name, overwrite, error);
    }
    closedir(folder);
    return clear;
}

void site_numbered_name(size_t site, size_t count, struct buffer *out)
{
    const int width = snprintf(NULL, 0, "%zu", count);
    buffer_printf(out, "%s%0*zu", STEM, width, site + 1);
}

char *site_files_path(const struct site_files *files, size_t site)
{
    struct buffer name = {0};
    site_numbered_name(site, files->count, &name);
    buffer_append_text(&name, files->extension);
    char *path = path_join(files->folder, buffer_text(&name));
    buffer_free(&name);
    return path;
}

bool site_files_write(const struct site_files *files, size_t site, struct bytes content,
                      struct error *error)
{
    char *path = site_files_path(files, site);
    const bool written = file_replace(path, content, 0666, FILE_ATOMIC, error);
    free(path);
    return written;
}
