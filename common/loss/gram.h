/* Weighted sums of the outer products of rows: the costly part of every Hessian. */
#ifndef N3PC_COMMON_LOSS_GRAM_H
#define N3PC_COMMON_LOSS_GRAM_H

#include <stddef.h>
#include <stdint.h>

#include "common/data/dataset.h"
#include "common/linalg/space.h"
#include "common/util/arena.h"
#include "common/util/pool.h"

/* The matrix factor * sum of weights[r] a_r a_r', over rows a_r and weights of 0 or more. */
struct gram {
    const struct dataset *dataset;
    const size_t *order; /* see rows_order() */
    const double *weights;
    double factor;
    struct pool *pool;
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
