/* Whole files and folders. Errors name the path and the cause. */
#ifndef N3PC_COMMON_UTIL_FILE_H
#define N3PC_COMMON_UTIL_FILE_H

#include <stdbool.h>
#include <sys/types.h>

#include "common/util/buffer.h"
#include "common/util/error.h"

enum file_durability {
    FILE_ATOMIC,  /* readers see the old content or the new, never a part */
    FILE_DURABLE, /* and the new content outlives a power cut */
};

/* Appends the file to `content`; a file of over `limit` bytes is refused. */
bool file_read(const char *path, size_t limit, struct buffer *content, struct error *error);

/* On failure the old file is untouched and no temporary file remains. */
bool file_replace(const char *path, struct bytes content, mode_t mode,
                  enum file_durability durability, struct error *error);

/* Writes to a descriptor until all is written. Returns 0, or an errno. */
int file_write_all(int file, struct bytes content);

/* Waits until what was written to a descriptor is on the disk. Returns 0, or an errno. A pipe or a
 * device has nothing to wait for. */
int file_sync(int file);

/* Makes the name of a new file or folder outlive a power cut, where the file system can. */
void file_sync_name(const char *path);

/* Records "path: cannot action: cause" for an errno, and returns false. A wrong path is the
 * user's fault, and anything else the machine's. */
bool file_error(const char *path, const char *action, int cause, struct error *error);

/* True for a folder too. */
bool file_exists(const char *path);
bool file_exists_in(const char *folder, const char *name);

/* Makes the folder and its missing parents, which then outlive a power cut. */
bool file_make_folder(const char *path, struct error *error);

#endif
