/* The parts of a path. Nothing here looks at the disk. */
#ifndef N3PC_COMMON_UTIL_PATH_H
#define N3PC_COMMON_UTIL_PATH_H

#include <stdbool.h>

/* Of "data/north.csv" these are "north.csv" and ".csv", both inside `path`. The extension is empty
 * if there is none, as in "a9a" and ".profile". */
const char *path_name(const char *path);
const char *path_extension(const char *path);

/* In any letter case; `extension` has its dot. */
bool path_has_extension(const char *path, const char *extension);

/* Each is to be freed: "north", "data", and "folder/name". */
char *path_stem(const char *path);
char *path_parent(const char *path);
char *path_join(const char *folder, const char *name);

#endif
