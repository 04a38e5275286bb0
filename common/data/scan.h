/* Reads some of a table's columns in one pass, on all cores. */
#ifndef N3PC_COMMON_DATA_SCAN_H
#define N3PC_COMMON_DATA_SCAN_H

#include <stddef.h>

#include "common/data/column.h"

struct scan_target {
    size_t position;       /* in the table */
    struct column *column; /* started */
    double *values;        /* room for every row, or NULL if the column only counts its cells */
};

/* It leaves the columns and the values as column_take() on each cell in turn would. They hold only
 * if table_check_unchanged() says so afterwards. */
void scan_columns(const struct table *table, const struct scan_target *targets, size_t count);

#endif
