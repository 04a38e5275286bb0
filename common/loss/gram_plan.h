/* How much work a dense gram needs: which rows, and whether single precision will do. */
#ifndef N3PC_COMMON_LOSS_GRAM_PLAN_H
#define N3PC_COMMON_LOSS_GRAM_PLAN_H

#include <stddef.h>

#include "common/loss/gram.h"

struct gram_plan {
    /* The rows to add, each with its weight. In a sample, one stands for those left out too. */
    size_t count;
    size_t *rows;
    double *weights;

    /* For single precision, or else NULL: each column's size, and 1 over that. Columns in those
     * units have a diagonal of 1, so that no choice of the data's units can overflow a float. */
    double *sizes;
    double *units;
};

/* Without a grain it is every row that has a weight, in doubles. It depends on the data alone, and
 * lives in the scratch. */
struct gram_plan gram_plan(const struct gram *gram, struct arena *scratch);

#endif
