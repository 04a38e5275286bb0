/* First the totals: small levels are merged, with others if need be, into one unnamed level that is
 * large enough, and small groups likewise. Only such a merged line can be worked out from the rest.
 * Then the cells of the merged table, whose totals are all known: around a rectangle, rows can move
 * into a cell and its opposite corner from the other two, and no total changes. */
#include "client/site/withhold.h"

#include <math.h>
#include <string.h>

/* What a rectangle costs, where each cell that it newly withholds costs between 1 and 2. */
enum {
    COST_OF_MISSING = 4,   /* without that count a group has no percentages */
    COST_OF_EMPTYING = 100 /* since an observer may guess that a withheld cell is not empty */
};

/* The merged table. Its last line is the missing values'. */
struct grid {
    size_t lines;
    size_t width;
    uint64_t *cells;
    uint64_t *moved; /* the cells, after rows have been moved for one of them */
    bool *hidden;
};

static bool is_small(uint64_t rows, uint64_t least)
{
    return rows > 0 && rows < least;
}

/* The smallest that has `lack` rows more than `least`, or else the largest; `count` if none is
 * left. */
static size_t choose_companion(const uint64_t *sizes, const bool *merged, size_t count,
                               uint64_t least, uint64_t lack)
{
    size_t best = count;
    for (size_t i = 0; i < count; i++) {
        if (!merged[i] && sizes[i] >= least &&
            (best == count ||
             (sizes[best] < least + lack ? sizes[i] > sizes[best]
                                         : sizes[i] < sizes[best] && sizes[i] >= least + lack))) {
            best = i;
        }
    }
    return best;
}

/* Merges until any one small member could have `least` rows, while the other small ones keep a row
 * and the large ones stay large, as an observer may know them to be. False if that cannot be had.
 */
static bool merge_small(const uint64_t *sizes, size_t count, uint64_t least, bool *merged)
{
    uint64_t total = 0;
    uint64_t needed = 0;
    for (size_t i = 0; i < count; i++) {
        if (is_small(sizes[i], least)) {
            merged[i] = true;
            total += sizes[i];
            needed += needed == 0 ? least : 1;
        }
    }
    while (total < needed) {
        const size_t companion = choose_companion(sizes, merged, count, least, needed - total);
        if (companion == count) {
            return false;
        }
        merged[companion] = true;
        total += sizes[companion];
        needed += least;
    }
    return true;
}

/* The rows without a group always belong to the merged group. A few of them alone would be what is
 * left of a total once every group is taken from it. */
static bool merge_groups(const uint64_t *sizes, size_t groups, uint64_t least, bool *merged)
{
    if (!merge_small(sizes, groups, least, merged)) {
        return false;
    }
    if (is_small(sizes[groups], least) && memchr(merged, true, groups) == NULL) {
        const size_t companion = choose_companion(sizes, merged, groups, least, 0);
        merged[companion] = true;
        return companion < groups;
    }
    return true;
}

/* The rows that a cell can give. A level's keeps one unless it has to be emptied. */
static uint64_t spare_rows(const struct grid *grid, size_t cell)
{
    const bool is_missing = cell / grid->width == grid->lines - 1;
    return grid->moved[cell] - (grid->moved[cell] > 0 && !is_missing);
}

static double cost_of_hiding(const struct grid *grid, size_t cell)
{
    const bool is_missing = cell / grid->width == grid->lines - 1;
    return grid->hidden[cell]
               ? 0
               : 2 - 1 / (1 + (double)grid->cells[cell]) + (is_missing ? COST_OF_MISSING : 0);
}

static double cost_of_giving(const struct grid *grid, size_t cell)
{
    if (grid->moved[cell] == 0) {
        return (double)INFINITY;
    }
    return cost_of_hiding(grid, cell) + (spare_rows(grid, cell) == 0 ? COST_OF_EMPTYING : 0);
}

/* The corner opposite to a cell. There is one while the cell has fewer rows than its line and its
 * group have in all. */
static size_t choose_corner(const struct grid *grid, size_t line, size_t group)
{
    size_t best = 0;
    double lowest = (double)INFINITY;
    for (size_t i = 0; i < grid->lines; i++) {
        const double down =
            i != line ? cost_of_giving(grid, i * grid->width + group) : (double)INFINITY;
        for (size_t k = 0; down < lowest && k < grid->width; k++) {
            const double cost = down + cost_of_giving(grid, line * grid->width + k) +
                                cost_of_hiding(grid, i * grid->width + k);
            if (k != group && cost < lowest) {
                lowest = cost;
                best = i * grid->width + k;
            }
        }
    }
    return best;
}

static void hide_run(struct grid *grid, size_t first, size_t stride, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        grid->hidden[first + i * stride] = true;
    }
}

/* Where a cell has to be emptied, its zeros are withheld with it, so that it could be one of them.
 */
static void protect(struct grid *grid, size_t line, size_t group, uint64_t least)
{
    const size_t cell = line * grid->width + group;
    memcpy(grid->moved, grid->cells, grid->lines * grid->width * sizeof *grid->moved);
    while (grid->moved[cell] < least) {
        const size_t corner = choose_corner(grid, line, group);
        const size_t beside = line * grid->width + corner % grid->width;
        const size_t below = corner / grid->width * grid->width + group;
        hide_run(grid, line * grid->width, 1, spare_rows(grid, beside) == 0 ? grid->width : 0);
        hide_run(grid, group, grid->width, spare_rows(grid, below) == 0 ? grid->lines - 1 : 0);
        uint64_t rows = least - grid->moved[cell];
        rows = spare_rows(grid, beside) < rows ? spare_rows(grid, beside) : rows;
        rows = spare_rows(grid, below) < rows ? spare_rows(grid, below) : rows;
        rows += rows == 0;
        grid->moved[cell] += rows;
        grid->moved[corner] += rows;
        grid->moved[beside] -= rows;
        grid->moved[below] -= rows;
        grid->hidden[corner] = grid->hidden[beside] = grid->hidden[below] = true;
    }
}

/* The merged level takes the place after the levels, and the merged group that of no group. */
static size_t place_of(const struct counts *counts, const bool *merged_levels,
                       const bool *merged_groups, size_t cell)
{
    const size_t width = counts->groups + 1;
    const size_t level = cell / width;
    const size_t line = merged_levels[level] ? counts->levels : level + (level == counts->levels);
    return line * width + (merged_groups[cell % width] ? counts->groups : cell % width);
}

static void withhold_in_groups(const struct counts *counts, const bool *merged_levels,
                               const bool *merged_groups, uint64_t least, struct arena *arena,
                               bool *hidden)
{
    struct grid grid = {.lines = counts->levels + 2, .width = counts->groups + 1};
    const size_t size = grid.lines * grid.width;
    grid.cells = arena_zeroed(arena, size, sizeof *grid.cells);
    grid.moved = arena_take(arena, size, sizeof *grid.moved);
    grid.hidden = arena_zeroed(arena, size, sizeof *grid.hidden);
    for (size_t i = 0; i < size - grid.width; i++) {
        grid.cells[place_of(counts, merged_levels, merged_groups, i)] += counts->cells[i];
    }
    hide_run(&grid, counts->levels * grid.width, 1, grid.width);
    hide_run(&grid, counts->groups, grid.width, grid.lines);
    for (size_t i = 0; i < size - grid.width; i++) {
        grid.hidden[i] |= is_small(grid.cells[i], least);
    }
    for (size_t i = 0; i < size - grid.width; i++) {
        if (is_small(grid.cells[i], least)) {
            protect(&grid, i / grid.width, i % grid.width, least);
        }
    }
    for (size_t i = 0; i < size - grid.width; i++) {
        hidden[i] = grid.hidden[place_of(counts, merged_levels, merged_groups, i)];
    }
}

bool *withhold(const struct counts *counts, uint64_t least, struct arena *arena)
{
    const size_t lines = counts->levels + 1;
    const size_t width = counts->groups + 1;
    uint64_t *level_sizes = arena_zeroed(arena, lines, sizeof *level_sizes);
    uint64_t *group_sizes = arena_zeroed(arena, width, sizeof *group_sizes);
    for (size_t i = 0; i < lines * width; i++) {
        level_sizes[i / width] += counts->cells[i];
        group_sizes[i % width] += counts->cells[i];
    }
    bool *merged_levels = arena_zeroed(arena, lines, sizeof *merged_levels);
    bool *merged_groups = arena_zeroed(arena, width, sizeof *merged_groups);
    bool *hidden = memset(arena_take(arena, lines * width, sizeof *hidden), true, lines * width);
    if (!merge_small(level_sizes, counts->levels, least, merged_levels)) {
        return hidden;
    }
    if (merge_groups(group_sizes, counts->groups, least, merged_groups)) {
        merged_groups[counts->groups] = true;
        withhold_in_groups(counts, merged_levels, merged_groups, least, arena, hidden);
    }
    for (size_t i = 0; i < lines; i++) {
        hidden[i * width + counts->groups] = merged_levels[i];
    }
    return hidden;
}
