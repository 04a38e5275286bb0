/* Works out how each of a table's columns is written. */
#ifndef N3PC_COMMON_DATA_FORMATS_H
#define N3PC_COMMON_DATA_FORMATS_H

#include <stdbool.h>

#include "common/data/table.h"

/* Makes table->formats, and sets their styles from --decimal or from the rows, which must have been
 * checked. */
bool formats_find_styles(struct table *table, const struct options *options, struct error *error);

/* Sets the rest of them, and table->marks, from the rows and from --missing, --text-columns and
 * --date-columns. */
bool formats_find_types(struct table *table, const struct options *options, struct error *error);

#endif
