/* Works out how each of a table's columns is written. */
#ifndef N3PC_COMMON_DATA_FORMATS_H
#define N3PC_COMMON_DATA_FORMATS_H

#include <stdbool.h>

#include "common/data/table.h"

/* Sets table->formats and table->marks from the rows, which must have been checked, and from
 * --decimal, --missing, --text-columns and --date-columns. */
bool formats_find(struct table *table, const struct options *options, struct error *error);

#endif
