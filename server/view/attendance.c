/* A row is a site and a column a round. Past a limit, several of each share a cell, whose shade
 * says how often they took part. */
#include "server/view/attendance.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/util/memory.h"
#include "common/util/utf8.h"
#include "server/view/axis.h"
#include "server/view/figure.h"
#include "server/view/markup.h"

enum {
    MOST_ROWS = 150,
    MOST_COLUMNS = 120,
    MOST_RULED = 60, /* rows or columns that still get lines between them */
    MOST_NAMES = 16,
    NAME_BYTES = 22,
    LETTER_PIXELS = 7,
    SHADES = 4,
    ROW_PIXELS = 22,
    MOST_PIXELS = 300,
};

struct side {
    size_t items;
    size_t items_per_cell;
    size_t cells;
};

struct attendance {
    struct side sites;
    struct side rounds;
    size_t *counts; /* row by row */
};

static struct side side_of(size_t items, size_t most_cells)
{
    const size_t per_cell = (items + most_cells - 1) / most_cells;
    return (struct side){items, per_cell, (items + per_cell - 1) / per_cell};
}

static size_t items_in(const struct side *side, size_t cell)
{
    return cell + 1 < side->cells ? side->items_per_cell
                                  : side->items - cell * side->items_per_cell;
}

/* Counts a list such as "0-3 5". */
static void count_ranges(struct attendance *grid, size_t column, const char *ranges)
{
    for (char *end = NULL; ranges != NULL; ranges = *end == ' ' ? end : NULL) {
        const size_t first = strtoul(ranges, &end, 10);
        if (end == ranges) {
            return;
        }
        const size_t last = *end == '-' ? strtoul(end + 1, &end, 10) : first;
        for (size_t site = first; site <= last && site < grid->sites.items; site++) {
            grid->counts[site / grid->sites.items_per_cell * grid->rounds.cells + column]++;
        }
    }
}

static size_t shade_at(const struct attendance *grid, size_t row, size_t column)
{
    const size_t possible = items_in(&grid->sites, row) * items_in(&grid->rounds, column);
    const size_t count = grid->counts[row * grid->rounds.cells + column];
    return count >= possible ? SHADES : (count * (SHADES - 1) + possible - 1) / possible;
}

static void draw_shade(struct buffer *out, const struct attendance *grid, size_t shade)
{
    markup(out, "<path class='cells' opacity='%g' d='", (double)shade / SHADES);
    for (size_t row = 0; row < grid->sites.cells; row++) {
        size_t length = 0;
        for (size_t column = 0; column <= grid->rounds.cells; column++) {
            if (column < grid->rounds.cells && shade_at(grid, row, column) == shade) {
                length++;
            } else if (length > 0) {
                markup(out, "M%zu %zuh%zu", column - length, row, length);
                length = 0;
            }
        }
    }
    markup(out, "'/>");
}

static void draw_cells(struct buffer *out, const struct attendance *grid)
{
    const size_t rows = grid->sites.cells;
    const size_t columns = grid->rounds.cells;
    markup(out,
           "<rect class='absent' width='100%%' height='100%%'/>"
           "<svg viewBox='0 -.5 %zu %zu' preserveAspectRatio='none'>",
           columns, rows);
    for (size_t shade = 1; shade <= SHADES; shade++) {
        draw_shade(out, grid, shade);
    }
    markup(out, "<path class='gaps' d='");
    for (size_t row = 1; row < rows && rows <= MOST_RULED; row++) {
        markup(out, "M0 %gh%zu", (double)row - 0.5, columns);
    }
    for (size_t column = 1; column < columns && columns <= MOST_RULED; column++) {
        markup(out, "M%zu -.5v%zu", column, rows);
    }
    markup(out, "'/></svg>");
}

static double percent_of(const struct side *side, size_t item)
{
    return 100 * ((double)item + 0.5) / (double)(side->cells * side->items_per_cell);
}

/* Keeps the end of a long name, where numbered sites differ. */
static void draw_name(struct buffer *out, const char *name, double y)
{
    const size_t length = strlen(name);
    const char *shown = length > NAME_BYTES ? name + length - (NAME_BYTES - 1) : name;
    while (utf8_continues(*shown)) {
        shown++;
    }
    markup(out, "<text class='left' x='-8' y='%g%%' dy='4'>%s%s</text>", y,
           shown != name ? "…" : "", shown);
}

static size_t name_pixels(const struct progress *progress)
{
    size_t longest = 0;
    for (size_t i = 0; i < progress->site_count; i++) {
        const size_t length = strnlen(progress->sites[i].name, NAME_BYTES);
        longest = length > longest ? length : longest;
    }
    return (longest + 1) * LETTER_PIXELS;
}

static void draw_labels(struct buffer *out, const struct attendance *grid,
                        const struct progress *progress)
{
    const size_t stride = side_of(progress->site_count, MOST_NAMES).items_per_cell;
    for (size_t site = 0; site < progress->site_count; site += stride) {
        draw_name(out, progress->sites[site].name, percent_of(&grid->sites, site));
    }
    const struct axis axis = axis_linear(0, (double)progress->record_count - 1, 1);
    for (size_t i = 0; i < axis.tick_count; i++) {
        const size_t record = (size_t)axis_tick(&axis, i);
        if (record < progress->record_count) {
            markup(out, "<text x='%g%%' y='100%%' dy='18'>%s</text>",
                   percent_of(&grid->rounds, record),
                   figure_count(progress->records[record].round).text);
        }
    }
    markup(out, "<text x='50%%' y='100%%' dy='38'>round</text>");
}

void attendance_draw(struct buffer *out, const struct progress *progress)
{
    if (progress->site_count == 0 || progress->record_count == 0) {
        return;
    }
    struct attendance grid = {.sites = side_of(progress->site_count, MOST_ROWS),
                              .rounds = side_of(progress->record_count, MOST_COLUMNS)};
    grid.counts = memory_zeroed(grid.sites.cells * grid.rounds.cells, sizeof *grid.counts);
    for (size_t i = 0; i < progress->record_count; i++) {
        count_ranges(&grid, i / grid.rounds.items_per_cell, progress->records[i].took_part);
    }
    const bool shared = grid.sites.items_per_cell > 1 || grid.rounds.items_per_cell > 1;
    markup(out,
           "<figure class='card'><figcaption>Who took part</figcaption><p class='note'>%s</p>"
           "<div class='plot' style='padding-left:%zupx'>"
           "<svg class='chart' height='%g' role='img' aria-label='Sites against rounds'>",
           shared ? "A cell stands for several rounds or sites: the stronger its colour, the more "
                    "of them took part."
                  : "A cell is coloured where the site took part in the round.",
           name_pixels(progress), fmin((double)grid.sites.cells * ROW_PIXELS, MOST_PIXELS));
    draw_cells(out, &grid);
    draw_labels(out, &grid, progress);
    markup(out, "</svg></div></figure>\n");
    free(grid.counts);
}
