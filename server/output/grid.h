/* A table of text whose columns are as wide as their widest cells. */
#ifndef N3PC_SERVER_OUTPUT_GRID_H
#define N3PC_SERVER_OUTPUT_GRID_H

#include <stddef.h>

#include "common/util/arena.h"
#include "common/util/buffer.h"
#include "common/util/error.h"

/* Set `columns` in a zeroed one, and add the cells a row at a time. */
struct grid {
    size_t columns;
    const char **cells;
    size_t count;
    size_t capacity;
    struct arena storage;
};

/* The text may hold any bytes: it is escaped here. */
void grid_add(struct grid *grid, const char *format, ...) PRINTF_LIKE(2, 3);

/* A grid whose first row is these titles. */
struct grid grid_with_titles(const char *const *titles, size_t columns);

/* Appends the table, with its first column to the left and the others to the right, and frees
 * the grid. */
void grid_finish(struct grid *grid, struct buffer *out);

#endif
