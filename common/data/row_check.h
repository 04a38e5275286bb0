/* The one pass over a whole table that finds the faults in its shape. */
#ifndef N3PC_COMMON_DATA_ROW_CHECK_H
#define N3PC_COMMON_DATA_ROW_CHECK_H

#include <stdbool.h>

#include "common/data/table.h"

/* Sets the table's fields from `named_extent` to `block_count`. Refuses a row with too few or too
 * many cells, a quote that is not closed or that swallows rows, and a table without rows. */
bool rows_check(struct table *table, struct error *error);

/* Words the refusal of a RECORD_BAD_QUOTE, and returns false. */
bool rows_refuse_quote(const struct table *table, const struct record *record, struct error *error);

#endif
