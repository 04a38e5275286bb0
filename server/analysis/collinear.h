/* Finds the columns that are linear combinations of earlier ones, from their inner products. */
#ifndef N3PC_SERVER_ANALYSIS_COLLINEAR_H
#define N3PC_SERVER_ANALYSIS_COLLINEAR_H

#include <stdbool.h>
#include <stdint.h>

#include "common/util/arena.h"

struct inner_products {
    const double *matrix; /* packed */
    uint32_t order;
    uint32_t columns; /* only this leading block is looked at */
    uint64_t rows;    /* that were summed, which says how much rounding to expect */
};

/* Sets a flag for each column, and returns how many of them are collinear. The answer does not
 * depend on the columns' units. */
uint32_t collinear_find(const struct inner_products *products, bool *collinear,
                        struct arena *scratch);

#endif
