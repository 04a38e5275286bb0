/* Symmetric matrices, packed as in space.h. A set of vectors is stored one after another. */
#ifndef N3PC_COMMON_LINALG_SYMMETRIC_H
#define N3PC_COMMON_LINALG_SYMMETRIC_H

#include <stdbool.h>
#include <stdint.h>

#include "common/util/arena.h"

/* product += matrix * x, the same on every machine. */
void symmetric_multiply_add(uint32_t order, const double *matrix, const double *x, double *product);

/* Writes the Cholesky factor, order * order values, unless the matrix is not positive definite
 * or not finite. cholesky_solve() then turns b into matrix^-1 b. */
bool symmetric_cholesky(uint32_t order, const double *matrix, double *factor);
void cholesky_solve(uint32_t order, const double *factor, double *b);

/* From a matrix's factor: matrix^-1, or matrix^-1 middle matrix^-1 for a packed `middle`. Each is
 * written as a whole square that is exactly symmetric. */
void cholesky_inverse(uint32_t order, const double *factor, double *square);
void cholesky_sandwich(uint32_t order, const double *factor, const double *middle, double *square);

/* The diagonal of matrix^-1, from its factor. */
void cholesky_inverse_diagonal(uint32_t order, const double *factor, double *diagonal,
                               struct arena *scratch);

/* All eigenvalues, rising, with their unit eigenvectors. */
bool symmetric_eigen(uint32_t order, const double *matrix, double *values, double *vectors,
                     struct arena *scratch);

/* The same for matrix v = value * metric v, from the metric's factor. The vectors are orthonormal
 * in that metric. */
bool symmetric_eigen_in_metric(uint32_t order, const double *matrix, const double *factor,
                               double *values, double *vectors, struct arena *scratch);

/* Changes the sign of every negative eigenvalue, in the units that make the diagonal 1 or -1. A
 * Newton step with the result goes downhill, and as far as the true curvature holds. It fails on a
 * matrix that is not finite. */
bool symmetric_reflect(uint32_t order, double *matrix, struct arena *scratch);

/* With Q the `rank` vectors of `basis` as columns: small = Q' matrix Q, and
 * matrix += factor * Q small Q'. The second is the same on every machine. */
void symmetric_into_basis(uint32_t order, const double *matrix, uint32_t rank, const double *basis,
                          double *small, struct arena *scratch);
void symmetric_add_from_basis(uint32_t order, double factor, uint32_t rank, const double *basis,
                              const double *small, double *matrix, struct arena *scratch);

#endif
