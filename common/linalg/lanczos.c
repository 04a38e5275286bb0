/* One Krylov space sees a repeated eigenvalue only once. So each pair gets a space of its own,
 * kept orthogonal to the pairs that were found before it. */
#include "common/linalg/lanczos.h"

#include <float.h>
#include <lapacke.h>
#include <math.h>

#include "common/linalg/matrix.h"
#include "common/linalg/space.h"
#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"
#include "common/util/random.h"

enum {
    MOST_STEPS = 256,
    STEPS_BETWEEN_CHECKS = 8
};

struct lanczos {
    uint32_t order;
    const double *matrix;
    double tolerance; /* for a residual's norm */
    struct random random;

    /* `found` eigenvectors, then the `steps` vectors of the Krylov space, then the next one. */
    double *basis;
    size_t found;
    size_t steps;
    double *overlaps;

    /* The matrix as the Krylov space sees it. */
    double diagonal[MOST_STEPS];
    double beside[MOST_STEPS];
};

struct ritz_pair {
    double value;
    double residual;
    double vector[MOST_STEPS];
};

static double *krylov_vector(const struct lanczos *lanczos, size_t step)
{
    return lanczos->basis + (lanczos->found + step) * lanczos->order;
}

/* Makes the next vector orthonormal to the basis, and returns the length that was left of it.
 * A second pass is needed only if the first cancelled much of it. */
static double orthonormalise_next(const struct lanczos *lanczos)
{
    const size_t known = lanczos->found + lanczos->steps;
    double *next = krylov_vector(lanczos, lanczos->steps);
    double length = vector_norm(lanczos->order, next);
    for (int pass = 0; pass < 2; pass++) {
        const double before = length;
        matrix_multiply(known, lanczos->order, lanczos->basis, next, lanczos->overlaps);
        vector_scale(known, -1, lanczos->overlaps);
        matrix_add_rows(known, lanczos->order, lanczos->basis, lanczos->overlaps, next);
        length = vector_norm(lanczos->order, next);
        if (length > M_SQRT1_2 * before) {
            break;
        }
    }
    if (length >= DBL_MIN) {
        vector_scale(lanczos->order, 1 / length, next);
    }
    return length;
}

static void start_space(struct lanczos *lanczos)
{
    double *first = krylov_vector(lanczos, 0);
    for (size_t i = 0; i < lanczos->order; i++) {
        first[i] = random_uniform(&lanczos->random) - 0.5;
    }
    lanczos->steps = 0;
    orthonormalise_next(lanczos);
}

static void extend_space(struct lanczos *lanczos)
{
    const uint32_t order = lanczos->order;
    const size_t step = lanczos->steps++;
    const double *current = krylov_vector(lanczos, step);
    double *next = krylov_vector(lanczos, step + 1);
    vector_clear(order, next);
    symmetric_multiply_add(order, lanczos->matrix, current, next);
    lanczos->diagonal[step] = vector_dot(order, current, next);
    vector_add_scaled(order, -lanczos->diagonal[step], current, next);
    if (step > 0) {
        vector_add_scaled(order, -lanczos->beside[step - 1], current - order, next);
    }
    lanczos->beside[step] = orthonormalise_next(lanczos);
}

/* The pair with the `place`th smallest value, counted from 1. */
static bool find_ritz_pair(const struct lanczos *lanczos, size_t place, struct ritz_pair *pair)
{
    const size_t steps = lanczos->steps;
    double diagonal[MOST_STEPS];
    double beside[MOST_STEPS];
    double values[MOST_STEPS];
    double real_work[5 * MOST_STEPS];
    lapack_int integer_work[5 * MOST_STEPS];
    lapack_int failures[MOST_STEPS];
    lapack_int count = 0;
    vector_copy(steps, lanczos->diagonal, diagonal);
    vector_copy(steps, lanczos->beside, beside);
    if (LAPACKE_dstevx_work(LAPACK_COL_MAJOR, 'V', 'I', (lapack_int)steps, diagonal, beside, 0, 0,
                            (lapack_int)place, (lapack_int)place, 0, &count, values, pair->vector,
                            MOST_STEPS, real_work, integer_work, failures) != 0 ||
        count != 1) {
        return false;
    }
    pair->value = values[0];
    pair->residual = fabs(lanczos->beside[steps - 1] * pair->vector[steps - 1]);
    return true;
}

/* One end of the spectrum wins once it has converged and the other cannot overtake it. */
static bool accept_dominant(struct lanczos *lanczos, double *value, double *vector)
{
    struct ritz_pair low;
    struct ritz_pair high;
    if (!find_ritz_pair(lanczos, 1, &low) || !find_ritz_pair(lanczos, lanczos->steps, &high)) {
        return false;
    }
    const struct ritz_pair *best = fabs(low.value) > fabs(high.value) ? &low : &high;
    const struct ritz_pair *other = best == &low ? &high : &low;
    if (best->residual > lanczos->tolerance ||
        fabs(other->value) + other->residual > fabs(best->value) + lanczos->tolerance) {
        return false;
    }
    *value = best->value;
    vector_clear(lanczos->order, vector);
    matrix_add_rows(lanczos->steps, lanczos->order, krylov_vector(lanczos, 0), best->vector,
                    vector);
    vector_copy(lanczos->order, vector, krylov_vector(lanczos, 0));
    lanczos->found++;
    return true;
}

static bool find_next_pair(struct lanczos *lanczos, double *value, double *vector)
{
    start_space(lanczos);
    for (bool last = false; !last;) {
        extend_space(lanczos);
        last = lanczos->beside[lanczos->steps - 1] <= lanczos->tolerance ||
               lanczos->steps == MOST_STEPS || lanczos->found + lanczos->steps == lanczos->order;
        if ((last || lanczos->steps % STEPS_BETWEEN_CHECKS == 0) &&
            accept_dominant(lanczos, value, vector)) {
            return true;
        }
    }
    return false;
}

bool lanczos_dominant(uint32_t order, const double *matrix, uint32_t count, double *values,
                      double *vectors, struct arena *scratch)
{
    const double size = vector_norm(triangle_size(order), matrix);
    if (size != 0 && !(size > 1e-100 && size < 1e100)) {
        return false;
    }
    const struct arena_mark mark = arena_mark(scratch);
    const size_t most_vectors = (size_t)count + (order < MOST_STEPS ? order : MOST_STEPS) + 1;
    struct lanczos lanczos = {
        .order = order,
        .matrix = matrix,
        .tolerance = 2 * DBL_EPSILON * size,
        .basis = arena_take(scratch, most_vectors * order, sizeof(double)),
        .overlaps = arena_take(scratch, most_vectors, sizeof(double)),
    };
    bool converged = true;
    for (size_t k = 0; converged && k < count; k++) {
        converged = find_next_pair(&lanczos, &values[k], vectors + k * order);
    }
    arena_rewind(scratch, mark);
    return converged;
}
