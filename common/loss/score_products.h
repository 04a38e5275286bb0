/* A site's part of the middle of a sandwich estimate of covariance. */
#ifndef N3PC_COMMON_LOSS_SCORE_PRODUCTS_H
#define N3PC_COMMON_LOSS_SCORE_PRODUCTS_H

#include <stddef.h>
#include <stdint.h>

#include "common/loss/objective.h"
#include "common/util/arena.h"

struct score_products {
    double *matrix; /* packed */
    size_t clusters;
};

/* A cluster's score is the sum of its rows' scores at x, where the loss must be finite. This adds
 * up each one's outer product with itself, and divides by the rows. `clusters` has a number for
 * each row, or is NULL if each row stands alone. The result lives in `scratch`. */
struct score_products score_products_of(struct objective *objective, const double *x,
                                        uint32_t dimension, const uint32_t *clusters, size_t rows,
                                        struct arena *scratch);

#endif
