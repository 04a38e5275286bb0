/* From the columns' inner products: which are linear combinations of earlier ones, and how to
 * condition those that nearly are. */
#ifndef N3PC_SERVER_ANALYSIS_COLLINEAR_H
#define N3PC_SERVER_ANALYSIS_COLLINEAR_H

#include <stdbool.h>
#include <stdint.h>

#include "common/schema/conditioning.h"
#include "common/util/arena.h"

struct inner_products {
    const double *matrix; /* packed */
    uint32_t order;
    uint32_t columns; /* only this leading block is looked at */
    uint64_t rows;    /* that were summed, which says how much rounding to expect */
};

/* What lasts from one survey of a table's columns to the next. A zeroed one is ready. */
struct conditioner {
    struct conditioning conditioning; /* under which the inner products were taken */
    struct plain_column *plain;
    uint32_t passes;
    struct arena storage;
};

/* Sets a flag for each column. The answer does not depend on the columns' units. */
void collinear_find(const struct inner_products *products, bool *collinear, struct arena *scratch);

/* The same for the first block of a table's schema, with a column of ones ahead of it in place of
 * any thresholds. If some column's pivot is under `least_pivot`, it adds to the conditioning and
 * returns true: the flags then mean nothing, and the products are to be taken again. */
bool collinear_condition(const struct inner_products *products, const struct schema *schema,
                         double least_pivot, struct conditioner *conditioner, bool *collinear,
                         struct arena *scratch);

/* Renumbers the operations as schema_set_aside() does the columns. It changes nothing, and returns
 * false, if a column that stays has had a multiple of one that goes taken out of it. */
bool conditioner_set_aside(struct conditioner *conditioner, uint32_t columns, const bool *aside);

void conditioner_free(struct conditioner *conditioner);

#endif
