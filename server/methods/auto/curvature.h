/* What the server believes of the objective's Hessian: the last sum of rounded Hessians, made
 * positive definite, and corrected for free by the steps taken since. */
#ifndef N3PC_SERVER_METHODS_AUTO_CURVATURE_H
#define N3PC_SERVER_METHODS_AUTO_CURVATURE_H

#include <stdbool.h>
#include <stdint.h>

#include "server/methods/secants.h"
#include "server/run.h"

struct curvature {
    uint32_t dimension;
    double *hessian; /* packed, and with the penalty */
    double *factor;
    double *loss_diagonal; /* as it came, without the penalty */
    struct secants secants;

    /* A coordinate's own curvature is what is left of its diagonal entry when all the others are
     * free to make up for it: 1 over the inverse's diagonal entry. Errors count relative to it. */
    double *own;
    double *least_own; /* the same, if the Hessian's noise has been as misleading as it can */
    double *first_own; /* the same, where the descent set out */
    bool unresolved;   /* the noise hides how small some of it is */
};

/* It knows nothing until curvature_learn(), which must come before any other use. */
struct curvature curvature_create(uint32_t dimension);
void curvature_free(struct curvature *curvature);

/* Replaces all that was known. The rounding error in `hessian` is about as large as the diagonal
 * matrix `noise`. It fails only on numbers too large to work with. */
bool curvature_learn(struct curvature *curvature, const struct run *run, const double *hessian,
                     const double *noise);

/* The second says whether next to nothing is left, in some direction, of the curvature that was
 * known at the first. */
void curvature_set_out(struct curvature *curvature);
bool curvature_has_vanished(const struct curvature *curvature);

/* With the penalty, and with what made the matrix definite. */
double curvature_diagonal(const struct curvature *curvature, uint32_t index);

/* Writes the Newton step for a gradient, and returns its length in the Hessian's norm. */
double curvature_step(struct curvature *curvature, const double *gradient, double *step);

/* The scales that errors should now be measured in. */
void curvature_scales(const struct curvature *curvature, double *scales);

/* The least ratio of a scale to what it was where the descent set out. */
double curvature_least_part(const struct curvature *curvature, const double *scales);

/* What independent errors in a point's entries or a gradient's, of these variances, amount to in
 * the norm of curvature_step(). */
double curvature_point_error(const struct curvature *curvature, const double *variances);
double curvature_gradient_error(const struct curvature *curvature, const double *variances);

#endif
