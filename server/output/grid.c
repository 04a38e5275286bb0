#include "server/output/grid.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/util/escape.h"
#include "common/util/utf8.h"

void grid_add(struct grid *grid, const char *format, ...)
{
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);

    struct buffer cell = {0};
    escape_line(&cell, memory_require(length >= 0 ? text : NULL));
    grid->cells = memory_reserve(grid->cells, &grid->capacity, grid->count + 1, sizeof(char *));
    grid->cells[grid->count++] = arena_copy_text(&grid->storage, buffer_text(&cell));
    buffer_free(&cell);
    free(text);
}

struct grid grid_with_titles(const char *const *titles, size_t columns)
{
    struct grid grid = {.columns = columns};
    for (size_t i = 0; i < columns; i++) {
        grid_add(&grid, "%s", titles[i]);
    }
    return grid;
}

/* In characters of UTF-8. */
static int width_of(const char *text)
{
    int width = 0;
    for (; *text != '\0'; text++) {
        width += utf8_continues(*text) ? 0 : 1;
    }
    return width;
}

static void append_row(const char *const *cells, const int *widths, size_t columns,
                       struct buffer *out)
{
    buffer_append_text(out, cells[0]);
    /* Padding waits for a cell that has text, so that no line ends in spaces. */
    int padding = widths[0] - width_of(cells[0]);
    for (size_t i = 1; i < columns; i++) {
        padding += 2 + widths[i] - width_of(cells[i]);
        if (cells[i][0] != '\0') {
            buffer_printf(out, "%*s%s", padding, "", cells[i]);
            padding = 0;
        }
    }
    buffer_append_text(out, "\n");
}

void grid_finish(struct grid *grid, struct buffer *out)
{
    int *widths = arena_zeroed(&grid->storage, grid->columns, sizeof *widths);
    for (size_t i = 0; i < grid->count; i++) {
        const int width = width_of(grid->cells[i]);
        if (width > widths[i % grid->columns]) {
            widths[i % grid->columns] = width;
        }
    }
    for (size_t i = 0; i + grid->columns <= grid->count; i += grid->columns) {
        append_row(&grid->cells[i], widths, grid->columns, out);
    }
    free(grid->cells);
    arena_free(&grid->storage);
    *grid = (struct grid){0};
}
