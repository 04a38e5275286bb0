#include "server/methods/auto/curvature.h"

#include <math.h>
#include <stdlib.h>

#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"

enum {
    SECANT_PAIRS = 8
};

/* No Hessian is better known than this, relative to its diagonal. */
static const double ARITHMETIC_NOISE = 0x1p-50;

/* The true Hessian is positive semidefinite, so noise may not use up all of the penalty. */
static const double PENALTY_TO_SPARE = 0.7;

struct curvature curvature_create(uint32_t dimension)
{
    return (struct curvature){
        .dimension = dimension,
        .hessian = memory_zeroed(triangle_size(dimension), sizeof(double)),
        .factor = memory_zeroed((size_t)dimension * dimension, sizeof(double)),
        .secants = secants_create(dimension, SECANT_PAIRS),
        .own = memory_zeroed(dimension, sizeof(double)),
        .least_own = memory_zeroed(dimension, sizeof(double)),
    };
}

void curvature_free(struct curvature *curvature)
{
    free(curvature->hessian);
    free(curvature->factor);
    secants_free(&curvature->secants);
    free(curvature->own);
    free(curvature->least_own);
}

static double *diagonal_entry(const struct curvature *curvature, uint32_t i)
{
    return &curvature->hessian[triangle_position(curvature->dimension, i, i)];
}

/* Factors the Hessian plus `part` of the penalty plus `shift` times the noise. */
static bool factor(struct curvature *curvature, const struct run *run, double part, double shift,
                   const double *noise)
{
    const uint32_t dimension = curvature->dimension;
    const struct arena_mark mark = arena_mark(run->scratch);
    double *kept = arena_take(run->scratch, dimension, sizeof *kept);
    for (uint32_t i = 0; i < dimension; i++) {
        kept[i] = *diagonal_entry(curvature, i);
        *diagonal_entry(curvature, i) +=
            part * run->penalty[i] + (shift > 0 ? shift * noise[i] : 0);
    }
    const bool factored = symmetric_cholesky(dimension, curvature->hessian, curvature->factor);
    for (uint32_t i = 0; i < dimension; i++) {
        *diagonal_entry(curvature, i) = kept[i];
    }
    arena_rewind(run->scratch, mark);
    return factored;
}

/* How many times the noise must be added to be safe from it; infinite if no number will do. */
static double find_shift(struct curvature *curvature, const struct run *run, const double *noise)
{
    double shift = 0;
    while (isfinite(shift) && !factor(curvature, run, PENALTY_TO_SPARE, shift, noise)) {
        shift = fmax(0.125, shift * fmax(2, shift));
    }
    return 1.5 * shift;
}

static void find_own_curvatures(struct curvature *curvature, const struct run *run, double shift,
                                const double *noise)
{
    cholesky_inverse_diagonal(curvature->dimension, curvature->factor, curvature->own,
                              run->scratch);
    /* What noise hides may be anything smaller, and is likelier so if a shift was needed. */
    const double hidden = shift > 0 ? 1e-6 : 1e-3;
    curvature->ill_conditioned = false;
    for (uint32_t i = 0; i < curvature->dimension; i++) {
        const double own = 1 / curvature->own[i];
        const double least =
            fmax(own - (1 + shift) * noise[i], fmax(hidden * own, run->penalty[i]));
        curvature->own[i] = own;
        curvature->least_own[i] = least;
        curvature->ill_conditioned |=
            own < 1e-4 * *diagonal_entry(curvature, i) || (shift > 0 && least < 1e-5 * own);
    }
}

bool curvature_learn(struct curvature *curvature, const struct run *run, const double *hessian,
                     const double *noise)
{
    const uint32_t dimension = curvature->dimension;
    vector_copy(triangle_size(dimension), hessian, curvature->hessian);
    curvature->size = 1;
    curvature->secants.count = 0;

    double *all_noise = arena_take(run->scratch, dimension, sizeof *all_noise);
    for (uint32_t i = 0; i < dimension; i++) {
        double *entry = diagonal_entry(curvature, i);
        const double ridge = ARITHMETIC_NOISE * (fabs(*entry) + noise[i]);
        all_noise[i] = noise[i] + ridge;
        *entry += ridge;
    }
    const double shift = find_shift(curvature, run, all_noise);
    if (!isfinite(shift)) {
        return false;
    }
    for (uint32_t i = 0; i < dimension; i++) {
        *diagonal_entry(curvature, i) += shift * all_noise[i];
    }
    if ((shift > 0 || run->lambda > 0) && !factor(curvature, run, 1, 0, NULL)) {
        return false;
    }
    find_own_curvatures(curvature, run, shift, all_noise);
    return true;
}

static void resize(struct curvature *curvature, const struct run *run, const double *step,
                   const double *change)
{
    const uint32_t dimension = curvature->dimension;
    double *product = arena_zeroed(run->scratch, dimension, sizeof *product);
    symmetric_multiply_add(dimension, curvature->hessian, step, product);
    const double found = vector_dot(dimension, step, change) - 2 * run_penalise(run, step, NULL);
    const double size = fmin(fmax(found / vector_dot(dimension, step, product), 0.05), 2);
    if (fabs(size / curvature->size - 1) < 0.1) {
        return;
    }
    if (factor(curvature, run, 1 / size, 0, NULL)) {
        curvature->size = size;
    } else {
        factor(curvature, run, 1 / curvature->size, 0, NULL);
    }
}

void curvature_correct(struct curvature *curvature, const struct run *run, const double *step,
                       const double *change, bool long_step)
{
    secants_add(&curvature->secants, step, change);
    if (long_step) {
        resize(curvature, run, step, change);
    }
}

double curvature_step(struct curvature *curvature, const double *gradient, double *step)
{
    const uint32_t dimension = curvature->dimension;
    vector_copy(dimension, gradient, step);
    secants_descend(&curvature->secants, step);
    cholesky_solve(dimension, curvature->factor, step);
    vector_scale(dimension, 1 / curvature->size, step);
    secants_ascend(&curvature->secants, step);
    vector_scale(dimension, -1, step);
    return sqrt(fabs(vector_dot(dimension, gradient, step)));
}

void curvature_scales(const struct curvature *curvature, const struct run *run, double *scales)
{
    for (uint32_t i = 0; i < curvature->dimension; i++) {
        const double of_data = curvature->least_own[i] - run->penalty[i];
        scales[i] = sqrt(fmin(curvature->size, 1) * of_data + run->penalty[i]);
    }
}

double curvature_point_error(const struct curvature *curvature, const struct run *run,
                             const double *variances)
{
    double sum = 0;
    for (uint32_t i = 0; i < curvature->dimension; i++) {
        sum += variances[i] * (curvature->size * *diagonal_entry(curvature, i) + run->penalty[i]);
    }
    return sqrt(sum);
}

double curvature_gradient_error(const struct curvature *curvature, const double *variances)
{
    double sum = 0;
    for (uint32_t i = 0; i < curvature->dimension; i++) {
        sum += variances[i] / curvature->own[i];
    }
    return sqrt(sum);
}
