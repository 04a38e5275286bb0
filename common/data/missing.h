/* The marks that stand for a missing value in a table's cells. */
#ifndef N3PC_COMMON_DATA_MISSING_H
#define N3PC_COMMON_DATA_MISSING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/data/cell.h"
#include "common/data/names.h"

#define NOT_MISSING SIZE_MAX

struct missing_marks {
    /* The first is "", since an empty cell is always missing. If there are more, the last stands
     * for any error cell of a spreadsheet. */
    struct names texts;
    double *numbers; /* the value of each, or NaN if it is a word */
    bool has_numbers;
};

/* `list` is the value of --missing: "A,B", "none", or NULL for the usual marks. */
struct missing_marks missing_marks_parse(const char *list, struct arena *arena);

/* The position of the mark that the cell holds, or NOT_MISSING. In a column of numbers a mark
 * may be in any letter case; in one of text, "Na" and "null" may be real values. */
size_t missing_find(const struct missing_marks *marks, struct cell cell, bool any_case);

/* The same by value, so that the mark -99 also covers "-99.0". */
size_t missing_find_number(const struct missing_marks *marks, double number);

/* Whether the cell is empty or holds one of the usual marks, in any letter case. */
bool missing_is_usual(struct cell cell);

#endif
