#include "server/methods/auto/curvature.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"

/* More than the steps between two Hessians usually number; each Hessian clears them. */
enum {
    SECANT_PAIRS = 8
};

/* No Hessian is better known than this, relative to its diagonal. */
static const double ARITHMETIC_NOISE = 0x1p-50;

/* With a squared scale below this part of its diagonal entry, the integers of the finest Hessian
 * would be too large to write, and all entries would have to be coarser. */
static const double LEAST_SCALE = 2e-11;

/* Where noise is as large as a coordinate's own curvature, the true one may be anything smaller.
 * It is taken to be this part of what was seen, or the second if the noise made the matrix
 * indefinite. Guessing low costs bits in the next Hessian; guessing high costs another Hessian. */
static const double HIDDEN = 1e-3;
static const double HIDDEN_IF_SHIFTED = 1e-6;

/* If the penalty guarantees less than this part of it, coarse Hessians would take too long to find
 * out. */
static const double UNRESOLVED = 1e-5;

/* Noise accounts for no negative eigenvalue of more than so many times its size. */
static const double MOST_SHIFT = 16;

/* A curvature that has shrunk to this part of what it was, or of its diagonal entry, is spent. */
static const double VANISHED = 1e-14;

struct curvature curvature_create(uint32_t dimension)
{
    return (struct curvature){
        .dimension = dimension,
        .hessian = memory_zeroed(triangle_size(dimension), sizeof(double)),
        .factor = memory_zeroed((size_t)dimension * dimension, sizeof(double)),
        .loss_diagonal = memory_zeroed(dimension, sizeof(double)),
        .secants = secants_create(dimension, SECANT_PAIRS),
        .own = memory_zeroed(dimension, sizeof(double)),
        .least_own = memory_zeroed(dimension, sizeof(double)),
        .first_own = memory_zeroed(dimension, sizeof(double)),
    };
}

void curvature_free(struct curvature *curvature)
{
    free(curvature->hessian);
    free(curvature->factor);
    free(curvature->loss_diagonal);
    secants_free(&curvature->secants);
    free(curvature->own);
    free(curvature->least_own);
    free(curvature->first_own);
}

static double *diagonal_entry(const struct curvature *curvature, uint32_t index)
{
    return &curvature->hessian[triangle_position(curvature->dimension, index, index)];
}

double curvature_diagonal(const struct curvature *curvature, uint32_t index)
{
    return *diagonal_entry(curvature, index);
}

/* The parts of the diagonal. */
struct diagonal {
    double *data;
    double *noise;
    const double *penalty;
};

static bool factor(struct curvature *curvature, const struct diagonal *diagonal, double penalties,
                   double noises)
{
    for (uint32_t i = 0; i < curvature->dimension; i++) {
        *diagonal_entry(curvature, i) =
            diagonal->data[i] + penalties * diagonal->penalty[i] + noises * diagonal->noise[i];
    }
    return symmetric_cholesky(curvature->dimension, curvature->hessian, curvature->factor);
}

/* Noise can leave an eigenvalue near 0 or below, where the true one is at least the penalty. This
 * adds the noise until half of the penalty is to spare, and then half as much again. It returns
 * how many times that was, or infinity if `most` times are too few. */
static double add_noise(struct curvature *curvature, const struct diagonal *diagonal, double most)
{
    double least = 0;
    while (least <= most) {
        if (factor(curvature, diagonal, 0.5, least) &&
            factor(curvature, diagonal, 1, 1.5 * least)) {
            return 1.5 * least;
        }
        least = fmax(0.125, least * fmax(2, least));
    }
    return (double)INFINITY;
}

static void read_diagonal(struct curvature *curvature, const double *noise,
                          const struct diagonal *diagonal)
{
    for (uint32_t i = 0; i < curvature->dimension; i++) {
        const double entry = curvature_diagonal(curvature, i);
        const double ridge = ARITHMETIC_NOISE * (fabs(entry) + noise[i]);
        curvature->loss_diagonal[i] = fabs(entry);
        /* Taken for 0, a curvature that rounding has hidden would make the step endless. */
        diagonal->data[i] = entry == 0 && diagonal->penalty[i] == 0 ? noise[i] : entry + ridge;
        diagonal->noise[i] = noise[i] + ridge;
    }
}

/* Where the objective itself is not convex, the Hessian is reflected. A shift that large would
 * drown every other direction, and then the scales and with them the next Hessian. Returns what
 * add_noise() does. */
static double make_definite(struct curvature *curvature, const double *noise,
                            const struct diagonal *diagonal, struct arena *scratch)
{
    read_diagonal(curvature, noise, diagonal);
    const double shift = add_noise(curvature, diagonal, MOST_SHIFT);
    if (isfinite(shift)) {
        return shift;
    }
    factor(curvature, diagonal, 1, 0);
    if (!symmetric_reflect(curvature->dimension, curvature->hessian, scratch)) {
        return (double)INFINITY;
    }
    for (uint32_t i = 0; i < curvature->dimension; i++) {
        *diagonal_entry(curvature, i) -= diagonal->penalty[i];
    }
    read_diagonal(curvature, noise, diagonal);
    return add_noise(curvature, diagonal, DBL_MAX);
}

/* The least own curvature that the penalty leaves a coordinate. It covers an intercept too, since
 * only penalised coefficients can make up for that. */
static double guaranteed_curvature(const struct run *run, uint32_t index, double entry,
                                   double trace)
{
    return fmax(run->penalty[index], run->lambda * entry / (run->lambda + trace));
}

static void find_own_curvatures(struct curvature *curvature, const struct run *run,
                                const struct diagonal *diagonal, double shift)
{
    cholesky_inverse_diagonal(curvature->dimension, curvature->factor, curvature->own,
                              run->scratch);
    double trace = 0;
    for (uint32_t i = 0; i < curvature->dimension; i++) {
        trace += fabs(diagonal->data[i]);
    }
    const double hidden = shift > 0 ? HIDDEN_IF_SHIFTED : HIDDEN;
    curvature->unresolved = false;
    for (uint32_t i = 0; i < curvature->dimension; i++) {
        const double own = 1 / curvature->own[i];
        const double certain = fmax(own - (1 + shift) * diagonal->noise[i],
                                    guaranteed_curvature(run, i, diagonal->data[i], trace));
        curvature->own[i] = own;
        curvature->least_own[i] = fmax(certain, hidden * own);
        curvature->unresolved |= shift > 0 && certain < UNRESOLVED * own;
    }
}

bool curvature_learn(struct curvature *curvature, const struct run *run, const double *hessian,
                     const double *noise)
{
    const uint32_t dimension = curvature->dimension;
    vector_copy(triangle_size(dimension), hessian, curvature->hessian);
    curvature->secants.count = 0;

    const struct diagonal diagonal = {
        .data = arena_take(run->scratch, dimension, sizeof(double)),
        .noise = arena_take(run->scratch, dimension, sizeof(double)),
        .penalty = run->penalty,
    };
    const double shift = make_definite(curvature, noise, &diagonal, run->scratch);
    if (!isfinite(shift)) {
        return false;
    }
    find_own_curvatures(curvature, run, &diagonal, shift);
    return true;
}

void curvature_set_out(struct curvature *curvature)
{
    vector_copy(curvature->dimension, curvature->own, curvature->first_own);
}

bool curvature_has_vanished(const struct curvature *curvature)
{
    bool vanished = false;
    for (uint32_t i = 0; i < curvature->dimension; i++) {
        vanished |= curvature->own[i] <
                    VANISHED * fmax(curvature->first_own[i], curvature_diagonal(curvature, i));
    }
    return vanished;
}

double curvature_step(struct curvature *curvature, const double *gradient, double *step)
{
    const uint32_t dimension = curvature->dimension;
    vector_copy(dimension, gradient, step);
    secants_descend(&curvature->secants, step);
    cholesky_solve(dimension, curvature->factor, step);
    secants_ascend(&curvature->secants, step);
    vector_scale(dimension, -1, step);
    return sqrt(fabs(vector_dot(dimension, gradient, step)));
}

void curvature_scales(const struct curvature *curvature, double *scales)
{
    for (uint32_t i = 0; i < curvature->dimension; i++) {
        const double least = LEAST_SCALE * curvature_diagonal(curvature, i);
        scales[i] = sqrt(fmax(curvature->least_own[i], least));
    }
}

double curvature_least_part(const struct curvature *curvature, const double *scales)
{
    double least = (double)INFINITY;
    for (uint32_t i = 0; i < curvature->dimension; i++) {
        least = fmin(least, scales[i] / sqrt(curvature->first_own[i]));
    }
    return least;
}

double curvature_point_error(const struct curvature *curvature, const double *variances)
{
    double sum = 0;
    for (uint32_t i = 0; i < curvature->dimension; i++) {
        sum += variances[i] * curvature_diagonal(curvature, i);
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
