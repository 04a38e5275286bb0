/* Splits delimited text into records and cells. */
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

    struct cursor start;
    size_t count;
    size_t extent; /* the count without the empty cells at the end */
};

enum record_outcome {
    RECORD_READ,
    RECORD_NONE_LEFT,
    RECORD_BAD_QUOTE, /* a quoted cell does not end with its quote */
};

/* Reads the next record that has a cell with something in it. */
enum record_outcome record_read(struct cursor *cursor, char delimiter, struct record *record);

#endif
