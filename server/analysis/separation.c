/* Where an optimum exists, Newton's steps soon become negligible. Where none does, each step moves
 * some row's linear predictor by 1 or more, while the curvature along it dies away. So:
 *
 * 1. Take exact Newton steps from the model, until they are negligible or have become flat.
 *    At a true optimum the very first is negligible, and nothing more is sent.
 * 2. Take the part of that point which lies in the flat directions, if there is any.
 * 3. Go far along that part. If the loss does not rise, the data are separated along it; a fit
 *    that is merely steep, or has far outliers, gets worse.
 * 4. A fit may be both. If the steps were those of an exponential tail, keeping their length while
 *    each gained 1/e of what the last one did, put the same test far along the last step.
 *
 * Lengths and curvatures are relative to the null model's Hessian, so the columns' units and
 * centres do not matter. The model itself never changes. */
#include "server/analysis/separation.h"

#include <math.h>
#include <stdlib.h>

#include "common/linalg/space.h"
#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"

enum {
    MAX_EXCHANGES = 60,
    FILTER_PASSES = 8,
    FAR_PARTS = 16,
    FAR_STEPS = 1000
};

/* Relative curvatures: the steps stop below the first, and the filter cuts at the second. */
static const double FLAT = 1e-8;
static const double FILTER_CUT = 1e-6;

/* Falls in the loss, in its unit. Of the mean: too much to pursue in a run that was cut short. Of
 * the total over the rows: too little to be worth another step. */
static const double FAR_FROM_DONE = 1e-2;
static const double SPENT = 1e-7;

static const double ROUNDING = 1e-13;
static const double HARMLESS_RISE = 1e-10;

/* A loss of counts grows with their units, as does its curvature along the intercept. */
static double unit_of_loss(const struct run *run, const double *null_hessian)
{
    const bool has_units = schema_classes(run->schema) == 0 && schema_has_intercept(run->schema);
    return has_units && null_hessian[0] > 0 ? null_hessian[0] : run->mean_weight;
}

void separation_begin(struct separation *separation, const struct run *run,
                      const double *null_hessian)
{
    separation_free(separation);
    *separation = (struct separation){
        .direction = memory_zeroed(run->dimension, sizeof(double)),
        .reference = memory_copy(null_hessian, triangle_size(run->dimension), sizeof(double)),
        .unit = unit_of_loss(run, null_hessian),
        .base = memory_zeroed(run->dimension, sizeof(double)),
        .step = memory_zeroed(run->dimension, sizeof(double)),
        .base_loss = INFINITY,
    };
}

void separation_free(struct separation *separation)
{
    free(separation->direction);
    free(separation->reference);
    free(separation->base);
    free(separation->step);
    *separation = (struct separation){0};
}

/* a' matrix b */
static double form(const struct run *run, const double *matrix, const double *a, const double *b)
{
    double *product = arena_zeroed(run->scratch, run->dimension, sizeof *product);
    symmetric_multiply_add(run->dimension, matrix, b, product);
    return vector_dot(run->dimension, a, product);
}

/* Whether a direction of this squared length could move a row's linear predictor by 1. A row is
 * 1 / rows of the mean, and under the null model its weight is about 1 / rows at the least. */
static bool could_move_a_row(const struct separation *separation, const struct run *run,
                             double squared_length)
{
    return squared_length * (double)run->rows * (double)run->rows > 0.01 * separation->unit;
}

/* The Cholesky factor of hessian + shift * reference, with the diagonal raised past its rounding;
 * NULL if even that is not positive definite. */
static const double *factorise(const struct separation *separation, const struct run *run,
                               const double *hessian, double shift)
{
    const uint32_t order = run->dimension;
    double *factor = arena_take(run->scratch, (size_t)order * order, sizeof *factor);
    const struct arena_mark mark = arena_mark(run->scratch);
    double *matrix = arena_copy(run->scratch, hessian, triangle_size(order), sizeof *matrix);
    vector_add_scaled(triangle_size(order), shift, separation->reference, matrix);
    for (uint32_t i = 0; i < order; i++) {
        matrix[triangle_position(order, i, i)] *= 1 + ROUNDING;
    }
    const bool definite = symmetric_cholesky(order, matrix, factor);
    arena_rewind(run->scratch, mark);
    return definite ? factor : NULL;
}

static bool launch(struct separation *separation, struct probe *probe, struct run *run)
{
    vector_copy(run->dimension, separation->base, probe->point);
    vector_add_scaled(run->dimension, 1,
                      separation->is_testing ? separation->direction : separation->step,
                      probe->point);
    probe_launch(probe, run, separation->is_testing ? POOLED_LOSS : POOLED_HESSIAN);
    return true;
}

static bool test_far_along_step(struct separation *separation, struct probe *probe, struct run *run)
{
    if (!separation->is_endless) {
        return false;
    }
    separation->is_endless = false;
    separation->is_testing = true;
    vector_copy(run->dimension, separation->step, separation->direction);
    vector_scale(run->dimension, FAR_STEPS, separation->direction);
    return launch(separation, probe, run);
}

/* Each pass multiplies the part of curvature c by FILTER_CUT / (FILTER_CUT + c). */
static bool test_flat_part(struct separation *separation, struct probe *probe, struct run *run)
{
    const double *factor = factorise(separation, run, probe->pooled.hessian, FILTER_CUT);
    if (factor == NULL) {
        return test_far_along_step(separation, probe, run);
    }
    double *flat = separation->direction;
    double *before = arena_take(run->scratch, run->dimension, sizeof *before);
    vector_copy(run->dimension, separation->base, flat);
    for (int pass = 0; pass < FILTER_PASSES; pass++) {
        vector_copy(run->dimension, flat, before);
        vector_scale(run->dimension, FILTER_CUT, before);
        vector_clear(run->dimension, flat);
        symmetric_multiply_add(run->dimension, separation->reference, before, flat);
        cholesky_solve(run->dimension, factor, flat);
    }
    const double squared_length = form(run, separation->reference, flat, flat);
    separation->is_testing =
        could_move_a_row(separation, run, squared_length) &&
        form(run, probe->pooled.hessian, flat, flat) < FILTER_CUT / 10 * squared_length;
    vector_scale(run->dimension, FAR_PARTS, flat);
    return separation->is_testing ? launch(separation, probe, run)
                                  : test_far_along_step(separation, probe, run);
}

static bool step_on(struct separation *separation, struct probe *probe, struct run *run)
{
    const struct pooled *pooled = &probe->pooled;
    /* The tiny shift is for a column whose every weight has underflowed. */
    const double *factor = factorise(separation, run, pooled->hessian, 1e-30);
    if (factor == NULL) {
        return test_flat_part(separation, probe, run);
    }
    double *step = separation->step;
    vector_copy(run->dimension, pooled->gradient, step);
    cholesky_solve(run->dimension, factor, step);
    const double fall = vector_dot(run->dimension, pooled->gradient, step);
    vector_scale(run->dimension, -1, step);

    const bool cut_short =
        run->status == STATUS_MAX_ROUNDS && !run->at_floor && run->round < AMPLE_ROUNDS;
    if (!isfinite(fall) ||
        (cut_short && separation->exchanges == 1 && fall > FAR_FROM_DONE * separation->unit)) {
        return false;
    }
    const double squared_length = form(run, separation->reference, step, step);
    const bool spent = separation->exchanges > 1 &&
                       fall * (double)run->rows < SPENT * separation->unit &&
                       form(run, pooled->hessian, step, step) < FLAT * squared_length;
    if (!could_move_a_row(separation, run, squared_length)) {
        return test_flat_part(separation, probe, run);
    }
    if (spent) {
        separation->is_endless = fabs(log(fall / separation->fall) + 1) < 0.3 &&
                                 squared_length > 0.8 * separation->squared_length;
        return test_flat_part(separation, probe, run);
    }
    separation->fall = fall;
    separation->squared_length = squared_length;
    return launch(separation, probe, run);
}

bool separation_advance(struct separation *separation, struct probe *probe, struct run *run)
{
    const double loss = probe->pooled.loss;
    if (separation->is_testing) {
        if (loss >
            separation->base_loss + HARMLESS_RISE * (separation->unit + separation->base_loss)) {
            return test_far_along_step(separation, probe, run);
        }
        separation->kind = SEPARATION_PARTIAL;
        return false;
    }
    /* One row on the wrong side would cost log 2 by itself. Offsets do not grow with the model, and
     * a light row would cost less. */
    if (schema_classes(run->schema) > 0 && !schema_has_weights(run->schema) &&
        !schema_has_offset(run->schema) && loss * (double)run->rows < M_LN2 / 2) {
        separation->kind = SEPARATION_COMPLETE;
        vector_copy(run->dimension, probe->point, separation->direction);
        return false;
    }
    if (++separation->exchanges > MAX_EXCHANGES) {
        return false;
    }
    if (loss > separation->base_loss * (1 + ROUNDING)) {
        vector_scale(run->dimension, 0.25, separation->step);
        return launch(separation, probe, run);
    }
    vector_copy(run->dimension, probe->point, separation->base);
    separation->base_loss = loss;
    return step_on(separation, probe, run);
}
