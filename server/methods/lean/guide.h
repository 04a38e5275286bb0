/* The preconditioner: what the last sketch says of the objective's Hessian.
 *
 * For each part of the sketch it is a full square on the head, and a diagonal on the other columns.
 * Its inverse is that of the blocks' parts, plus that of the shared part in every pair of blocks.
 */
#ifndef N3PC_SERVER_METHODS_LEAN_GUIDE_H
#define N3PC_SERVER_METHODS_LEAN_GUIDE_H

#include <stdbool.h>
#include <stdint.h>

#include "server/sums/lean.h"

/* A zeroed guide knows nothing, and can only learn. */
struct guide {
    uint32_t columns;
    uint32_t blocks;
    uint32_t parts;
    double share;     /* of the loss's curvature that counts */
    double *diagonal; /* the loss's, laid out as a sketch's */

    uint32_t order;
    uint32_t *head;
    double *factors; /* for each part, Cholesky's */
    double *own;     /* for each part, 1 over the diagonal of its square's inverse */
    struct arena storage;
};

void guide_free(struct guide *guide);

/* Takes the sketch that has just come, and spoils it. Returns false if it overflows. */
bool guide_learn(struct guide *guide, const struct run *run, struct lean_sums *sums);

/* Multiplies a vector by the inverse. */
void guide_solve(const struct guide *guide, const struct run *run, double *vector);

/* Writes the guide's diagonal. guide_own() then turns that into 1 over the inverse's diagonal. */
void guide_diagonal(const struct guide *guide, const struct run *run, double *diagonal);
void guide_own(const struct guide *guide, double *diagonal);

/* A sketch of the `order` columns with the most curvature, made in run.scratch. */
struct sketch_plan guide_plan(const struct guide *guide, const struct run *run, uint32_t order,
                              double fraction);

#endif
