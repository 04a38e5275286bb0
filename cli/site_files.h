/* The numbered files that a command makes for a set of sites: site1.svm, site2.svm and so on. */
#ifndef N3PC_CLI_SITE_FILES_H
#define N3PC_CLI_SITE_FILES_H

#include <stdbool.h>
#include <stddef.h>

#include "common/util/buffer.h"
#include "common/util/error.h"

struct site_files {
    const char *folder;
    const char *extension; /* ".svm" */
    size_t count;
};

/* Makes the folder. An earlier set in it is an error, unless `overwrite` is set: then all of it is
 * removed, so that a wildcard cannot mix two sets. */
bool site_files_prepare(const struct site_files *files, bool overwrite, struct error *error);

/* Appends "site07" for site 6 of 10: sites count from 0, and the padding makes the names sort. */
void site_numbered_name(size_t site, size_t count, struct buffer *out);

/* To be freed. */
char *site_files_path(const struct site_files *files, size_t site);

bool site_files_write(const struct site_files *files, size_t site, struct bytes content,
                      struct error *error);

#endif
