/* Chooses which cells of a table of counts a site keeps back.
 *
 * A cell is small if it is a level's, and has rows but fewer than `least`. Each small cell is
 * withheld, and so are enough others that this holds: for every small cell there is another table
 * that agrees with all the released cells and totals, in which that cell is not small.
 * What is withheld over all rows does not depend on the groups, so that asking again with other
 * groups, or with none, gives no further total. */
#ifndef N3PC_CLIENT_SITE_WITHHOLD_H
#define N3PC_CLIENT_SITE_WITHHOLD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/util/arena.h"

/* One variable's rows by level and by group. A variable of numbers has one level. */
struct counts {
    size_t levels;
    size_t groups;
    /* A line of groups + 1 for each level, and a last line for the rows whose value is missing.
     * The last of a line counts the rows that have no group. */
    uint64_t *cells;
};

/* Returns a flag for each cell, but the last of a line stands for the whole line's total. The rows
 * without a group are never released by themselves. */
bool *withhold(const struct counts *counts, uint64_t least, struct arena *arena);

#endif
