/* R's write.table() starts each row with its name, for which the header has no cell. A row that
 * just ends with a separator also has one cell more than the header. */
#ifndef N3PC_COMMON_DATA_ROW_NAMES_H
#define N3PC_COMMON_DATA_ROW_NAMES_H

#include "common/data/table.h"

enum row_names {
    ROW_NAMES_ABSENT,
    ROW_NAMES_PRESENT,
    ROW_NAMES_IN_DOUBT, /* the last cell of every row is empty, so the columns fit both ways */
};

/* The table has its header, its columns and its first row set. */
enum row_names row_names_judge(const struct table *table);

#endif
