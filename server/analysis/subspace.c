#include "server/analysis/subspace.h"

#include <math.h>
#include <stdlib.h>

#include "common/linalg/matrix.h"
#include "common/linalg/space.h"
#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"
#include "common/util/memory.h"

static const double ROUNDING = 1e-13;

/* Raises the diagonal past its rounding, and then returns the Cholesky factor or NULL. */
static const double *factorise(uint32_t order, double *matrix, struct arena *scratch)
{
    double *factor = arena_take(scratch, (size_t)order * order, sizeof *factor);
    for (uint32_t i = 0; i < order; i++) {
        matrix[triangle_position(order, i, i)] *= 1 + ROUNDING;
    }
    return symmetric_cholesky(order, matrix, factor) ? factor : NULL;
}

static const double *factorise_reflected(uint32_t order, double *matrix, struct arena *scratch)
{
    const double *factor = factorise(order, matrix, scratch);
    return factor == NULL && symmetric_reflect(order, matrix, scratch)
               ? factorise(order, matrix, scratch)
               : factor;
}

struct subspace subspace_create(uint32_t order, const double *metric, struct arena *scratch)
{
    const struct subspace whole = {order, order, NULL,
                                   memory_copy(metric, triangle_size(order), sizeof *metric)};
    const struct arena_mark mark = arena_mark(scratch);
    factorise_reflected(order, whole.metric, scratch);
    arena_rewind(scratch, mark);
    return whole;
}

void subspace_free(struct subspace *subspace)
{
    free(subspace->basis);
    free(subspace->metric);
}

/* matrix + shift * metric, in the subspace's own coordinates. */
static double *restricted(const struct subspace *subspace, const double *matrix, double shift,
                          struct arena *scratch)
{
    const size_t size = triangle_size(subspace->order);
    double *shifted = arena_copy(scratch, matrix, size, sizeof *shifted);
    vector_add_scaled(size, shift, subspace->metric, shifted);
    if (subspace->basis == NULL) {
        return shifted;
    }
    double *small = arena_take(scratch, triangle_size(subspace->rank), sizeof *small);
    symmetric_into_basis(subspace->order, shifted, subspace->rank, subspace->basis, small, scratch);
    return small;
}

/* The inner products of a vector with the basis. */
static double *products_of(const struct subspace *subspace, const double *vector,
                           struct arena *scratch)
{
    double *products = arena_copy(scratch, vector, subspace->order, sizeof *products);
    if (subspace->basis != NULL) {
        matrix_multiply(subspace->rank, subspace->order, subspace->basis, vector, products);
    }
    return products;
}

static void expand(const struct subspace *subspace, const double *coordinates, double *vector)
{
    if (subspace->basis == NULL) {
        vector_copy(subspace->order, coordinates, vector);
    } else {
        vector_clear(subspace->order, vector);
        matrix_add_rows(subspace->rank, subspace->order, subspace->basis, coordinates, vector);
    }
}

double subspace_step(const struct subspace *subspace, const double *hessian, double damping,
                     const double *gradient, double *step, struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    double *matrix = restricted(subspace, hessian, damping, scratch);
    const double *factor = factorise_reflected(subspace->rank, matrix, scratch);
    double fall = (double)NAN;
    if (factor != NULL) {
        double *solution = products_of(subspace, gradient, scratch);
        cholesky_solve(subspace->rank, factor, solution);
        vector_scale(subspace->rank, -1, solution);
        expand(subspace, solution, step);
        fall = -vector_dot(subspace->order, gradient, step);
    }
    arena_rewind(scratch, mark);
    return fall;
}

double subspace_narrow(struct subspace *subspace, const double *hessian, double cut,
                       struct arena *scratch)
{
    const uint32_t rank = subspace->rank;
    double *excess = restricted(subspace, hessian, -cut, scratch);
    double *vectors = arena_take(scratch, (size_t)rank * rank, sizeof *vectors);
    double *values = arena_take(scratch, rank, sizeof *values);
    uint32_t first = 0;
    uint32_t flat = 0;
    /* As a rule nothing is flat, and a factor shows that sooner than the eigenvalues do. */
    if (!symmetric_cholesky(rank, excess, vectors)) {
        const double *factor =
            factorise(rank, restricted(subspace, subspace->metric, 0, scratch), scratch);
        const bool found = factor != NULL && symmetric_eigen_in_metric(rank, excess, factor, values,
                                                                       vectors, scratch);
        while (found && first < rank && values[first] < -2 * cut) {
            first++;
        }
        while (found && first + flat < rank && values[first + flat] < 0) {
            flat++;
        }
    }
    double *basis = memory_zeroed((size_t)flat * subspace->order, sizeof *basis);
    for (size_t k = 0; k < flat; k++) {
        expand(subspace, vectors + (first + k) * rank, basis + k * subspace->order);
    }
    free(subspace->basis);
    subspace->basis = basis;
    subspace->rank = flat;
    return flat > 0 ? cut + values[first] : cut;
}

double subspace_project(const struct subspace *subspace, double *vector, struct arena *scratch)
{
    double *image = arena_zeroed(scratch, subspace->order, sizeof *image);
    symmetric_multiply_add(subspace->order, subspace->metric, vector, image);
    const double *coordinates = products_of(subspace, image, scratch);
    expand(subspace, coordinates, vector);
    return vector_norm(subspace->rank, coordinates);
}
