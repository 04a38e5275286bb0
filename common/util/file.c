#include "common/util/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/util/memory.h"
#include "common/util/path.h"

enum {
    READ_CHUNK = 64 * 1024
};

bool file_error(const char *path, const char *action, int cause, struct error *error)
{
    const bool bad_path = cause == ENOENT || cause == ENOTDIR || cause == EISDIR ||
                          cause == EEXIST || cause == EACCES || cause == ENAMETOOLONG ||
                          cause == ELOOP;
    return error_set(error, bad_path ? ERROR_INPUT : ERROR_SYSTEM, "%s: cannot %s: %s", path,
                     action, strerror(cause));
}

/* The helpers below return 0, or the errno of their first failure. */

static int read_all(int file, size_t limit, struct buffer *content)
{
    struct stat status;
    if (fstat(file, &status) == 0 && S_ISREG(status.st_mode)) {
        if ((uint64_t)status.st_size > limit) {
            return EFBIG;
        }
        buffer_room(content, (size_t)status.st_size + READ_CHUNK);
    }
    for (size_t total = 0; total <= limit;) {
        const ssize_t count = read(file, buffer_room(content, READ_CHUNK), READ_CHUNK);
        if (count == 0) {
            return 0;
        }
        if (count > 0) {
            content->size += (size_t)count;
            total += (size_t)count;
        } else if (errno != EINTR) {
            return errno;
        }
    }
    return EFBIG;
}

bool file_read(const char *path, size_t limit, struct buffer *content, struct error *error)
{
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0) {
        return file_error(path, "read", errno, error);
    }
    const size_t size_before = content->size;
    const int cause = read_all(file, limit, content);
    close(file);
    if (cause == 0) {
        return true;
    }
    content->size = size_before;
    if (cause == EFBIG) {
        return error_set(error, ERROR_INPUT, "%s: the file is over the limit of %zu bytes", path,
                         limit);
    }
    return file_error(path, "read", cause, error);
}

int file_write_all(int file, struct bytes content)
{
    for (size_t done = 0; done < content.size;) {
        const ssize_t count = write(file, content.data + done, content.size - done);
        if (count >= 0) {
            done += (size_t)count;
        } else if (errno != EINTR) {
            return errno;
        }
    }
    return 0;
}

int file_sync(int file)
{
    return fsync(file) == 0 || errno == EINVAL ? 0 : errno;
}

static int write_file(const char *path, int flags, mode_t mode, struct bytes content, bool sync)
{
    const int file = open(path, O_WRONLY | O_CLOEXEC | flags, mode);
    if (file < 0) {
        return errno;
    }
    int cause = file_write_all(file, content);
    if (cause == 0 && sync) {
        cause = file_sync(file);
    }
    /* A network file system may report a full disk as late as this. */
    if (close(file) != 0 && cause == 0) {
        cause = errno;
    }
    return cause;
}

void file_sync_name(const char *path)
{
    char *parent = path_parent(path);
    const int folder = open(parent, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
    free(parent);
}

static int write_aside_and_rename(const char *path, struct bytes content, mode_t mode, bool sync)
{
    struct buffer name = {0};
    buffer_printf(&name, "%s.%ld.tmp", path, (long)gettid());
    const char *temporary = buffer_text(&name);

    unlink(temporary); /* In a container, a killed predecessor had the same id. */
    int cause = write_file(temporary, O_CREAT | O_EXCL, mode, content, sync);
    if (cause == 0 && rename(temporary, path) != 0) {
        cause = errno;
    }
    if (cause != 0) {
        unlink(temporary);
    } else if (sync) {
        file_sync_name(path);
    }
    buffer_free(&name);
    return cause;
}

bool file_replace(const char *path, struct bytes content, mode_t mode,
                  enum file_durability durability, struct error *error)
{
    int cause = 0;
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        /* A device or a pipe, such as /dev/stdout, is written to and never replaced. */
        cause = write_file(path, 0, mode, content, false);
    } else {
        char *linked = realpath(path, NULL);
        cause = write_aside_and_rename(linked != NULL ? linked : path, content, mode,
                                       durability == FILE_DURABLE);
        free(linked);
    }
    return cause == 0 || file_error(path, "write", cause, error);
}

bool file_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

bool file_exists_in(const char *folder, const char *name)
{
    char *path = path_join(folder, name);
    const bool found = file_exists(path);
    free(path);
    return found;
}

static int make_one_folder(const char *path)
{
    if (mkdir(path, 0777) == 0) {
        file_sync_name(path);
        return 0;
    }
    const int cause = errno;
    struct stat status;
    if (stat(path, &status) != 0) {
        return cause;
    }
    return S_ISDIR(status.st_mode) ? 0 : ENOTDIR;
}

bool file_make_folder(const char *path, struct error *error)
{
    char *prefix = memory_copy_text(path);
    int cause = 0;
    for (char *slash = strchr(prefix + strspn(prefix, "/"), '/'); slash != NULL && cause == 0;
         slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        cause = make_one_folder(prefix);
        *slash = '/';
    }
    free(prefix);
    if (cause == 0) {
        cause = make_one_folder(path);
    }
    return cause == 0 || file_error(path, "make the folder", cause, error);
}
