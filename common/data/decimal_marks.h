/* Works out from a table's first rows which decimal mark each column has. */
#ifndef N3PC_COMMON_DATA_DECIMAL_MARKS_H
#define N3PC_COMMON_DATA_DECIMAL_MARKS_H

#include <stdbool.h>

#include "common/data/table.h"

struct decimal_mark {
    char mark;
    bool holds_lists; /* such as the ticked choices "1,3", so that it is text */
};

/* A column's mark is the one that it shows, or else the one that the other columns show, or else
 * the one that goes with the separator. Where it may as well hold grouped thousands or lists, that
 * is the mark under which they are an error. The caller frees the result. */
struct decimal_mark *decimal_marks_find(const struct table *table);

#endif
