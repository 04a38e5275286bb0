/* Splits delimited text into records and cells. A record is any line of cells: a title, the
 * header or a row. */
#ifndef N3PC_COMMON_DATA_RECORD_H
#define N3PC_COMMON_DATA_RECORD_H

#include <stdbool.h>
#include <stddef.h>

#include "common/data/cell.h"

/* A place in a `struct text`. */
struct cursor {
    const char *at;
    size_t line;
};

/* Set `cells` and `capacity`; cells past the capacity are counted but not kept. */
struct record {
    struct cell *cells;
    size_t capacity;
    /* The table's count of columns, or 0 if it is not known. Apostrophes enclose a separator only
     * in a record that would otherwise have more cells, since they may just start and end words. */
    size_t width;

    struct cursor start;
    size_t count;
    size_t extent; /* the count without the empty cells at the end */
};

/* Has room for `width` cells, which start empty. The caller frees `cells`. */
struct record record_create(size_t width);

enum record_outcome {
    RECORD_READ,
    RECORD_NONE_LEFT,
    RECORD_BAD_QUOTE, /* a cell opens a quote that nothing closes */
};

/* Reads the next record that has a cell with something in it, and moves the cursor past it.
 * The separator ' ' stands for any run of spaces and tabs. */
enum record_outcome record_read(struct cursor *cursor, char separator, struct record *record);

#endif
