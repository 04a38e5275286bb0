#include "server/methods/step.h"

#include <math.h>

#include "common/linalg/space.h"
#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"

/* Curvature below this share of the largest is rounding. */
static const double NEGLIGIBLE = 1e-14;

struct spectrum {
    uint32_t order;
    double *values; /* rising */
    double *vectors;
    double *gradient; /* in the eigenvectors' coordinates */
};

static double *with_penalty(const struct run *run, const double *hessian, double shift)
{
    const uint32_t order = run->dimension;
    double *matrix = arena_copy(run->scratch, hessian, triangle_size(order), sizeof *matrix);
    for (uint32_t i = 0; i < order; i++) {
        matrix[triangle_position(order, i, i)] += run->penalty[i] + shift;
    }
    return matrix;
}

/* Without a penalty H + lI may be singular. Its diagonal then grows by the least that lets it be
 * factored. If a little is not enough, the loss is not convex here, and the matrix is reflected. */
static bool solve_shifted(const struct run *run, double *matrix, const double *gradient,
                          double *step)
{
    enum {
        ATTEMPTS = 9,
        ATTEMPTS_AT_ROUNDING = 4,
        GROWTH = 100
    };
    const uint32_t order = run->dimension;
    double *factor = arena_take(run->scratch, (size_t)order * order, sizeof *factor);
    double nudge = NEGLIGIBLE;
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        if (symmetric_cholesky(order, matrix, factor)) {
            vector_copy(order, gradient, step);
            vector_scale(order, -1, step);
            cholesky_solve(order, factor, step);
            return true;
        }
        if (attempt == ATTEMPTS_AT_ROUNDING) {
            symmetric_reflect(order, matrix, run->scratch);
        }
        for (uint32_t i = 0; i < order; i++) {
            double *diagonal = &matrix[triangle_position(order, i, i)];
            *diagonal = *diagonal != 0 ? *diagonal + nudge * fabs(*diagonal) : 1;
        }
        nudge *= GROWTH;
    }
    return false;
}

/* The paper's mu. An intercept has no penalty, and a floor above its own curvature would shorten
 * its every step. */
static double least_curvature(const struct run *run, const double *matrix)
{
    double least = run->lambda;
    for (uint32_t i = 0; i < run->dimension; i++) {
        const double curvature = matrix[triangle_position(run->dimension, i, i)];
        if (run->penalty[i] == 0 && curvature > 0) {
            least = fmin(least, curvature);
        }
    }
    return least;
}

static void raise_to(double least, const struct spectrum *spectrum)
{
    const double largest = spectrum->values[spectrum->order - 1];
    const double without_penalty = largest > 0 ? sqrt(NEGLIGIBLE) * largest : 1;
    for (uint32_t k = 0; k < spectrum->order; k++) {
        if (least > 0) {
            spectrum->values[k] = fmax(spectrum->values[k], least);
        } else if (spectrum->values[k] <= NEGLIGIBLE * fabs(largest)) {
            spectrum->values[k] = without_penalty;
        }
    }
}

static double step_length(const struct spectrum *spectrum, double shift)
{
    double square = 0;
    for (uint32_t k = 0; k < spectrum->order; k++) {
        const double coordinate = spectrum->gradient[k] / (spectrum->values[k] + shift);
        square += coordinate * coordinate;
    }
    return sqrt(square);
}

/* The cubic model's minimiser is h = -(H + sI)^-1 g with s = M |h| / 2. As s rises |h| falls, so
 * bisection finds s to the last bit. H is not indefinite, so there is no "hard case". */
static void add_cubic_shift(double weight, const struct spectrum *spectrum)
{
    for (uint32_t k = 0; k < spectrum->order; k++) {
        spectrum->values[k] = fmax(spectrum->values[k], 0);
    }
    double low = 0;
    double high = sqrt(weight * vector_norm(spectrum->order, spectrum->gradient) / 2);
    double middle = high / 2;
    while (low < middle && middle < high) {
        if (weight * step_length(spectrum, middle) / 2 > middle) {
            low = middle;
        } else {
            high = middle;
        }
        middle = low + (high - low) / 2;
    }
    for (uint32_t k = 0; k < spectrum->order; k++) {
        spectrum->values[k] += high;
    }
}

static bool solve_by_spectrum(const struct run *run, const double *matrix, const double *gradient,
                              double *step)
{
    const size_t order = run->dimension;
    const struct spectrum spectrum = {
        .order = run->dimension,
        .values = arena_take(run->scratch, order, sizeof(double)),
        .vectors = arena_take(run->scratch, order * order, sizeof(double)),
        .gradient = arena_take(run->scratch, order, sizeof(double)),
    };
    if (!symmetric_eigen(spectrum.order, matrix, spectrum.values, spectrum.vectors, run->scratch)) {
        return false;
    }
    for (size_t k = 0; k < order; k++) {
        spectrum.gradient[k] = vector_dot(order, spectrum.vectors + k * order, gradient);
    }
    if (run->job->step.kind == STEP_PROJECT) {
        raise_to(least_curvature(run, matrix), &spectrum);
    } else {
        add_cubic_shift(run->job->step.cubic_weight, &spectrum);
    }
    vector_clear(order, step);
    for (size_t k = 0; k < order; k++) {
        if (spectrum.gradient[k] != 0) {
            vector_add_scaled(order, -spectrum.gradient[k] / spectrum.values[k],
                              spectrum.vectors + k * order, step);
        }
    }
    return true;
}

bool step_solve(struct run *run, const double *hessian, double error, const double *gradient,
                double *step)
{
    const enum step_kind kind = run->job->step.kind;
    double *matrix = with_penalty(run, hessian, kind == STEP_PROJECT ? 0 : error);
    const bool solved = vector_is_finite(triangle_size(run->dimension), matrix) &&
                        (kind == STEP_SHIFT ? solve_shifted(run, matrix, gradient, step)
                                            : solve_by_spectrum(run, matrix, gradient, step));
    if (!solved || !isfinite(vector_norm(run->dimension, step))) {
        run_stop(run, STATUS_DIVERGED, "in round %u the Hessian estimate gave no finite step",
                 run->round);
        return false;
    }
    return true;
}
