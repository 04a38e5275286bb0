/* What a site understood of its files, as lines for its own log. They may quote cells, so they
 * never leave the site. */
#ifndef N3PC_CLIENT_SITE_NOTES_H
#define N3PC_CLIENT_SITE_NOTES_H

#include <stddef.h>

#include "common/data/column.h"

/* A zeroed list is empty. */
struct notes {
    struct names lines;
    struct arena storage;
};

/* Adds the line "PATH: TEXT". */
void notes_add(struct notes *notes, const char *path, const char *text);

/* Adds how the table was saved, and how many of its rows are left out. */
void notes_add_table(struct notes *notes, const struct table *table, size_t used_rows);

/* Adds each finished column's type and missing values. Columns that read alike share a line. */
void notes_add_columns(struct notes *notes, const struct column *const *columns, size_t count);

/* Leaves the list empty. */
void notes_free(struct notes *notes);

#endif
