/* Before the method: sets collinear columns aside, so that an unpenalised optimum is unique,
 * conditions those that are nearly so, and moves a model that is 0 or out of bounds to a valid
 * start. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/linalg/space.h"
#include "common/linalg/vector.h"
#include "common/schema/outline.h"
#include "common/wire/protocol.h"
#include "server/analysis/collinear.h"
#include "server/analysis/probe.h"
#include "server/analysis/start.h"
#include "server/method.h"

enum {
    LARGEST_OPTIONAL_SURVEY = 128 /* coefficients */
};

/* Columns with a smaller pivot would keep under ten digits. --tol is about the plain columns'
 * gradient, which the method can aim at only in those, so they then serve while they can. */
static const double LEAST_PIVOT = 1e-6;
static const double LEAST_PIVOT_WITH_TOL = 1e-10;

/* The points that may serve as the start, the best first. */
enum candidate {
    CANDIDATE_NONE,
    CANDIDATE_MODEL, /* from --start, or from the rounds so far */
    CANDIDATE_SOLUTION,
    CANDIDATE_NULL,
};

struct survey {
    struct pooled sums;
    bool *aside;
    enum candidate candidate;
    struct probe trial; /* of the candidate */
};

/* A penalised fit needs the survey only for its start, and 0 is a valid one for the losses that
 * the protocol numbers. If their curvature is nowhere larger than at 0, it serves where a whole
 * Hessian is dear, and for the paper's problems of LIBSVM data. If not, it serves only the methods
 * that shorten their steps. */
static bool starts_from_zero(const struct run *run)
{
    const struct job *job = run->job;
    const bool is_dear = run->dimension > LARGEST_OPTIONAL_SURVEY;
    if (loss_code(&job->loss) == N3PC__LOSS__NAMED || schema_has_weights(run->schema)) {
        return false;
    }
    if (family_has_classes(job->loss.family) || job->loss.variant->quadratic) {
        return is_dear || !schema_has_formula(run->schema);
    }
    return is_dear && !job->keeps_estimates && job->method != &METHOD_NEWTON;
}

static bool applies(const struct run *run)
{
    return run->job->wants_inference ||
           (run->job->loss.family->is_likelihood && !run->job->describes && run_level(run) > 0 &&
            !starts_from_zero(run));
}

static void *create(const struct run *run)
{
    const struct survey survey = {
        .aside = memory_zeroed(schema_columns(run->schema), sizeof(bool)),
        .trial = probe_create(run),
    };
    return memory_copy(&survey, 1, sizeof survey);
}

static void destroy(void *state)
{
    struct survey *survey = state;
    pooled_free(&survey->sums);
    probe_free(&survey->trial);
    free(survey->aside);
    free(survey);
}

static void begin(void *state, struct run *run)
{
    struct survey *survey = state;
    survey->candidate = CANDIDATE_NONE;
    run->null_guess = (struct null_guess){.variance = 1};
    start_at_null(run, survey->trial.point);
    const struct query query = {
        .depth = POOLED_HESSIAN,
        .place.probe = survey->trial.point,
        .start = start_has_problem(run),
        .totals = run_level(run) > 0,
    };
    pooled_ask(&survey->sums, run, query);
}

/* Moving all thresholds alike stands for an intercept, so that goes first, as a column of ones. */
static struct inner_products with_ones_first(const struct run *run, const double *hessian)
{
    const uint32_t columns = schema_columns(run->schema);
    double *matrix = arena_zeroed(run->scratch, triangle_size(columns + 1), sizeof *matrix);
    for (uint32_t i = 0; i < run->dimension; i++) {
        for (uint32_t j = i; j < run->dimension; j++) {
            const double entry = *hessian++;
            if (j < columns) {
                matrix[triangle_position(columns + 1, i + 1, j + 1)] = entry;
            } else if (i < columns) {
                matrix[i + 1] -= entry;
            } else {
                matrix[0] += i == j ? entry : 2 * entry;
            }
        }
    }
    return (struct inner_products){matrix, columns + 1, columns + 1, run->rows};
}

/* Every row has a positive weight in the survey's matrix, so its first block has the rank of the
 * columns themselves. Returns false if it has changed them, and must look again. */
static bool find_collinear(struct survey *survey, struct run *run)
{
    const uint32_t columns = schema_columns(run->schema);
    const struct inner_products products =
        run->job->loss.family->has_thresholds
            ? with_ones_first(run, survey->sums.hessian)
            : (struct inner_products){survey->sums.hessian, run->dimension, columns, run->rows};
    bool *flags = arena_take(run->scratch, products.columns, sizeof *flags);
    const size_t applied = run_conditioning(run).count;
    if (!schema_has_formula(run->schema) || run_level(run) < CONDITIONING_LEVEL) {
        collinear_find(&products, flags, run->scratch);
    } else if (collinear_condition(&products, run->schema,
                                   run->job->has_tolerance ? LEAST_PIVOT_WITH_TOL : LEAST_PIVOT,
                                   &run->conditioner, flags, run->scratch)) {
        conditioning_enter(conditioning_from(run_conditioning(run), applied), run->schema, run->x);
        return false;
    }
    memcpy(survey->aside, flags + products.columns - columns, columns * sizeof *flags);
    return true;
}

static bool leaves_a_parameter(const struct survey *survey, const struct run *run)
{
    bool leaves = run->job->loss.family->has_thresholds;
    for (uint32_t i = 0; i < schema_columns(run->schema); i++) {
        leaves |= !survey->aside[i];
    }
    return leaves;
}

/* Returns false if this candidate does not exist. */
static bool place_candidate(struct survey *survey, const struct run *run)
{
    double *point = survey->trial.point;
    if (survey->candidate == CANDIDATE_MODEL) {
        vector_copy(run->dimension, run->x, point);
        for (uint32_t i = 0; i < schema_columns(run->schema); i++) {
            point[i] = survey->aside[i] ? 0 : point[i];
        }
        return vector_largest_magnitude(run->dimension, run->x) > 0;
    }
    if (survey->candidate == CANDIDATE_SOLUTION) {
        return survey->sums.query.start &&
               start_at_solution(run, &survey->sums, survey->aside, point);
    }
    start_at_null(run, point);
    return true;
}

static void finish(const struct survey *survey, struct run *run)
{
    vector_copy(run->dimension, survey->trial.point, run->x);
    if (!conditioner_set_aside(&run->conditioner, schema_columns(run->schema), survey->aside)) {
        run_drop_conditioning(run);
        run->needs_survey = true;
    }
    schema_set_aside(run->schema, survey->aside);
    run_end_stage(run);
}

static void try_next_candidate(struct survey *survey, struct run *run)
{
    if (survey->candidate == CANDIDATE_NULL) {
        run_stop(run, STATUS_REFUSED,
                 "no starting values were found at which the %s link gives every row a valid mean; "
                 "give the model an intercept and no offset, give --start, or choose another link",
                 run->job->loss.variant->name);
        return;
    }
    do {
        survey->candidate++;
    } while (!place_candidate(survey, run));
    if (loss_has_bounds(&run->job->loss) &&
        (survey->candidate == CANDIDATE_MODEL || survey->sums.query.start)) {
        probe_launch(&survey->trial, run, POOLED_LOSS);
    } else {
        finish(survey, run);
    }
}

static void read_sums(struct survey *survey, struct run *run)
{
    const struct family *family = run->job->loss.family;
    if (survey->sums.follow_up.events == 0) {
        run_stop(
            run, STATUS_REFUSED,
            "the data have no events, so nothing can be fitted: no row that is used has %.200s",
            schema_outline(run->schema, run->scratch).event);
        return;
    }
    if (run->job->wants_inference && !find_collinear(survey, run)) {
        run->needs_survey = true;
        run_end_stage(run);
        return;
    }
    if (!leaves_a_parameter(survey, run)) {
        const char *how = family->absorbs_intercept ? "the same" : "0";
        run_stop(run, STATUS_REFUSED, "every column is %s in all rows%s, so nothing can be fitted",
                 how, family->stratified ? " that are at risk at an event" : "");
        return;
    }
    if (survey->sums.totals.weight > 0) {
        run->mean_weight = survey->sums.totals.weight / (double)run->rows;
    }
    run->null_guess = start_guess_null(run, &survey->sums);
    try_next_candidate(survey, run);
}

/* An overflow in the first sums is left for the method to meet and explain. */
static void advance(void *state, struct run *run)
{
    struct survey *survey = state;
    if (survey->candidate == CANDIDATE_NONE && !isfinite(survey->sums.loss)) {
        run_end_stage(run);
    } else if (survey->candidate == CANDIDATE_NONE) {
        read_sums(survey, run);
    } else if (isfinite(survey->trial.pooled.loss)) {
        finish(survey, run);
    } else {
        try_next_candidate(survey, run);
    }
}

const struct method STAGE_SURVEY = {
    .applies = applies,
    .create = create,
    .destroy = destroy,
    .begin = begin,
    .advance = advance,
};
