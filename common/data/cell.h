/* What a table's cell holds: nothing, a number as people write them, or a word. */
#ifndef N3PC_COMMON_DATA_CELL_H
#define N3PC_COMMON_DATA_CELL_H

#include <stdbool.h>
#include <stddef.h>

#include "common/util/buffer.h"

/* A view of the text, without its quotes and the spaces around it. */
struct cell {
    const char *start;
    size_t size;
    char quote; /* which is doubled inside the cell; 0 if it had none */
};

struct decimal_style {
    char mark;   /* '.' or ',' */
    bool stated; /* by the user, so that "1,234" and "1.234" are not in doubt */
};

/* Thousands may be grouped, where that leaves no doubt. */
bool cell_number(struct cell cell, struct decimal_style style, double *value);

/* Whether it is a number with one decimal mark or the other. */
bool cell_could_be_number(struct cell cell);

/* The decimal mark that the cell shows beyond doubt, or 0. */
char cell_decimal_mark(struct cell cell);

/* Replaces the buffer's content with the cell's, as one line of plain text. */
const char *cell_text(struct cell cell, struct buffer *out);

#endif
