/* Weighted sums of the outer products of rows: the costly part of every Hessian. */
#ifndef N3PC_COMMON_LOSS_GRAM_H
#define N3PC_COMMON_LOSS_GRAM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/data/dataset.h"
#include "common/linalg/space.h"
#include "common/util/arena.h"
#include "common/util/pool.h"

/* How a matrix is going to be rounded: entry (j, k) to a multiple of step * s_j * s_k, where s_j is
 * the larger of scales[j] and least_scale times the root of the diagonal. Errors well below that
 * cost nothing, so dense rows may be summed in floats, and may be sampled. */
struct gram_grain {
    double step;
    const double *scales;
    double least_scale;
    bool may_sample;
};

/* The matrix factor * sum of weights[r] a_r a_r', over rows a_r and weights of 0 or more. */
struct gram {
    const struct dataset *dataset;
    const size_t *order; /* see rows_order() */
    const double *weights;
    double factor;
    struct pool *pool;
    const struct gram_grain *grain; /* NULL for all rows in doubles */
};

/* Writes the whole packed triangle. */
void gram_dense(const struct gram *gram, double *matrix, struct arena *scratch);

/* `space` is the whole matrix, or holds the positions of support_find(). */
void gram_sparse(const struct gram *gram, const struct space *space, double *matrix,
                 struct arena *scratch);

/* Either of those, as the layout asks, for weights of any sign. It spoils `weights`, which take
 * the place of the gram's own. */
void gram_signed(struct gram gram, double *weights, const struct space *space, double *matrix,
                 struct arena *scratch);

#endif
