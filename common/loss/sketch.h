/* The cheap parts of a Hessian: its diagonal, and for each block the square on a few columns.
 *
 * They serve only to precondition, so they may be rough. A model of several blocks can have one
 * more *part*, the shared one: the curvature along moves that are the same in every block. A loss
 * that couples its rows is taken to have no curvature. */
#ifndef N3PC_COMMON_LOSS_SKETCH_H
#define N3PC_COMMON_LOSS_SKETCH_H

#include <stdbool.h>
#include <stdint.h>

#include "common/loss/objective.h"
#include "common/util/random.h"

struct sketch {
    const struct objective *objective;
    uint32_t columns;
    uint32_t parts;
    double *weights; /* for each part, each row's curvature over the number of rows */

    size_t length;    /* of the diagonal */
    double *diagonal; /* the model's, and then that of the shared part */

    size_t entries;        /* that the rows store */
    double effective_rows; /* so many of equal curvature would count as much as all do */
};

/* At the last x evaluated. It lives in `scratch`. */
struct sketch sketch_make(const struct objective *objective, bool with_shared,
                          struct arena *scratch);

/* The columns that a square covers. */
struct head {
    uint32_t order;
    const uint32_t *columns; /* rising */
    const double *factors;   /* by which each is multiplied first, to a size that suits a float */
};

/* Writes the packed square of a part. It is right on average, from a `fraction` of the rows that
 * favours those with much curvature. */
void sketch_square(const struct sketch *sketch, uint32_t part, const struct head *head,
                   double fraction, struct random *random, double *square, struct arena *scratch);

#endif
