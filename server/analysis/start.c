#include "server/analysis/start.h"

#include <math.h>

#include "common/linalg/space.h"
#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"
#include "common/loss/link.h"

/* This part of the problem's loss at 0 is rounding. */
static const double NEGLIGIBLE = 1e-12;

bool start_has_problem(const struct run *run)
{
    return run->job->loss.family->working_response != NULL && run_level(run) > 0;
}

/* Of the residuals, after a step that takes `fall` off the loss. */
static double variance_after(const struct run *run, const struct pooled *problem, double fall)
{
    const double left = problem->loss - fall;
    return left > NEGLIGIBLE * problem->loss ? 2 * left * (double)run->rows / problem->totals.weight
                                             : 1;
}

struct null_guess start_guess_null(const struct run *run, const struct pooled *survey)
{
    struct null_guess guess = {.variance = 1};
    if (!survey->query.start) {
        return guess;
    }
    const enum outcome_range range = run->job->loss.family->range;
    const double mean = survey->totals.response / survey->totals.weight;
    guess.has_no_events = (range == RANGE_COUNTS || range == RANGE_PROPORTIONS) && mean == 0;
    guess.has_only_events = range == RANGE_PROPORTIONS && mean == 1;
    if (!schema_has_intercept(run->schema)) {
        guess.variance = variance_after(run, survey, 0);
        return guess;
    }
    guess.intercept = -survey->gradient[0] / survey->hessian[0];
    guess.variance = variance_after(run, survey, -survey->gradient[0] * guess.intercept / 2);
    if (run->job->loss.family->outcome != OUTCOME_TIME) {
        /* Without offsets, the null model's mean is the mean response under every link. */
        const double margin = run->job->loss.variant->link->margin_of(mean);
        guess.is_infinite = isinf(margin) && range != RANGE_ANY;
        guess.is_exact = isfinite(margin) && !schema_has_offset(run->schema);
        guess.intercept = guess.is_exact ? margin : guess.intercept;
    }
    return guess;
}

static void place_extras(const struct run *run, double variance, double *point)
{
    const struct loss_spec *loss = &run->job->loss;
    const uint32_t count = schema_extras(run->schema);
    if (count > 0) {
        loss->family->start_extras(loss->variant, variance, count, point + run->dimension - count);
    }
}

void start_at_null(const struct run *run, double *point)
{
    vector_clear(run->dimension, point);
    point[0] = run->null_guess.intercept;
    place_extras(run, run->null_guess.variance, point);
}

bool start_at_solution(const struct run *run, const struct pooled *problem, const bool *aside,
                       double *point)
{
    const uint32_t order = run->dimension;
    const uint32_t columns = schema_columns(run->schema);
    double *matrix = arena_zeroed(run->scratch, triangle_size(order), sizeof *matrix);
    double *factor = arena_take(run->scratch, (size_t)order * order, sizeof *factor);
    for (uint32_t i = 0; i < order; i++) {
        const bool is_free = i < columns && !aside[i];
        for (uint32_t j = i; is_free && j < columns; j++) {
            const size_t position = triangle_position(order, i, j);
            matrix[position] = aside[j] ? 0 : problem->hessian[position];
        }
        matrix[triangle_position(order, i, i)] += is_free ? run->penalty[i] : 1;
        point[i] = is_free ? -problem->gradient[i] : 0;
    }
    if (!symmetric_cholesky(order, matrix, factor)) {
        return false;
    }
    cholesky_solve(order, factor, point);
    const double fall = -vector_dot(order, problem->gradient, point) / 2;
    place_extras(run, variance_after(run, problem, fall), point);
    return vector_is_finite(order, point);
}
