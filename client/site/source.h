/* Keeps a site open from job to job, and opens it anew when one of its files has changed. */
#ifndef N3PC_CLIENT_SITE_SOURCE_H
#define N3PC_CLIENT_SITE_SOURCE_H

#include <stdbool.h>
#include <sys/stat.h>

#include "client/site/site.h"

/* Set the first four fields, which are borrowed and as for site_open(), and zero the rest. */
struct site_source {
    const char *path;
    const char *test_path;
    const struct options *options;
    struct pool *pool;

    struct site *site;     /* NULL until it is opened, and after a failure */
    struct stat stamps[2]; /* of the two files, just before they were read */
};

/* Whether there is no site, or a file has been replaced, rewritten or removed since it was read.
 * A pipe can be read only once, and never counts as changed. */
bool site_source_is_stale(const struct site_source *source);

/* Closes the site, if there is one, and opens it from the files as they are now. Nothing may still
 * use the old site's rows. After a failure there is no site, rather than one with withdrawn rows.
 */
bool site_source_open(struct site_source *source, struct error *error);

void site_source_close(struct site_source *source);

#endif
