/* Finds the rows that sum up the others, by their arithmetic and with or without a label. */
#ifndef N3PC_COMMON_DATA_TOTALS_H
#define N3PC_COMMON_DATA_TOTALS_H

#include <stdbool.h>

#include "common/data/table.h"

/* The rows must have been checked, and the decimal marks found. Totals and means that surely end
 * the table are taken off its rows. Those that stand elsewhere, or are in doubt, are refused. */
bool totals_leave_out(struct table *table, struct error *error);

#endif
