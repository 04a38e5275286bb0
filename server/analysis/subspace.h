/* A subspace of a model's parameters, which can be narrowed to the directions that are flat. */
#ifndef N3PC_SERVER_ANALYSIS_SUBSPACE_H
#define N3PC_SERVER_ANALYSIS_SUBSPACE_H

#include <stdbool.h>
#include <stdint.h>

#include "common/util/arena.h"

/* Matrices are packed, and like vectors are those of the whole space. */
struct subspace {
    uint32_t order; /* of the whole space */
    uint32_t rank;
    double *basis;  /* orthonormal in the metric; NULL while the subspace is the whole */
    double *metric; /* by which lengths and curvatures are measured */
};

/* The whole space, with a copy of `metric` that is reflected if it is not positive definite. */
struct subspace subspace_create(uint32_t order, const double *metric, struct arena *scratch);
void subspace_free(struct subspace *subspace);

/* Newton's step within the subspace, for a Hessian that is reflected if need be and has `damping`
 * added to every curvature. Returns twice the fall that it promises, or NAN. */
double subspace_step(const struct subspace *subspace, const double *hessian, double damping,
                     const double *gradient, double *step, struct arena *scratch);

/* Keeps the directions whose curvature is within `cut` of 0, which may be none. Returns the least
 * curvature of these, or else `cut`. */
double subspace_narrow(struct subspace *subspace, const double *hessian, double cut,
                       struct arena *scratch);

/* Replaces a vector with its part in a subspace that has been narrowed, and returns its length. */
double subspace_project(const struct subspace *subspace, double *vector, struct arena *scratch);

#endif
