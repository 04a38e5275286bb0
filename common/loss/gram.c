#include "common/loss/gram.h"

#include <math.h>

#include "common/linalg/vector.h"

static void gram_in_layout(const struct gram *gram, const struct space *space, double *matrix,
                           struct arena *scratch)
{
    if (gram->dataset->layout == DATASET_DENSE) {
        gram_dense(gram, matrix, scratch);
    } else {
        gram_sparse(gram, space, matrix, scratch);
    }
}

/* Dense rows are scaled by the roots of their weights, so each sign takes a pass of its own. */
void gram_signed(struct gram gram, double *weights, const struct space *space, double *matrix,
                 struct arena *scratch)
{
    const size_t rows = gram.dataset->rows;
    bool has_negative = false;
    bool has_positive = false;
    for (size_t r = 0; r < rows; r++) {
        has_negative |= weights[r] < 0;
        has_positive |= weights[r] > 0;
    }
    gram.weights = weights;
    if (!has_negative || gram.dataset->layout == DATASET_SPARSE) {
        gram_in_layout(&gram, space, matrix, scratch);
        return;
    }
    const struct arena_mark mark = arena_mark(scratch);
    double *magnitudes = arena_take(scratch, rows, sizeof *magnitudes);
    for (size_t r = 0; r < rows; r++) {
        magnitudes[r] = fmax(-weights[r], 0);
        weights[r] += magnitudes[r];
    }
    struct gram negative = gram;
    negative.weights = magnitudes;
    negative.factor = -gram.factor;
    gram_dense(&negative, matrix, scratch);
    if (has_positive) {
        double *positive = arena_take(scratch, space->length, sizeof *positive);
        gram_dense(&gram, positive, scratch);
        vector_add_scaled(space->length, 1, positive, matrix);
    }
    arena_rewind(scratch, mark);
}
