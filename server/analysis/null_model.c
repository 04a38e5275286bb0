#include "server/analysis/null_model.h"

#include <math.h>
#include <stdlib.h>

#include "common/linalg/space.h"
#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"
#include "server/analysis/start.h"
#include "server/methods/goal.h"

enum {
    USUAL_EXCHANGES = 12,
    MAX_EXCHANGES = 60,
};

/* Relative to the size of the loss: a rise that is rounding, and a fall so small that Newton's
 * promise of it can be taken on trust. */
static const double NEGLIGIBLE = 1e-14;
static const double TRUSTED = 1e-9;

/* The first step of a margin or a logarithm that starts without a guess. */
static const double FIRST_RADIUS = 4;

static bool is_free(const struct run *run, uint32_t parameter)
{
    return schema_is_extra(run->schema, parameter) ? run->job->loss.family->nuisance_name == NULL
                                                   : schema_is_intercept(run->schema, parameter);
}

uint32_t null_model_parameters(const struct run *run)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < run->dimension; i++) {
        count += is_free(run, i);
    }
    return count;
}

static bool has_closed_form(const struct run *run)
{
    const struct loss_spec *loss = &run->job->loss;
    return loss->family->null_intercepts != NULL && loss->variant == loss->family->variants &&
           !schema_has_weights(run->schema) &&
           (loss->family->outcome != OUTCOME_BINARY || !schema_has_offset(run->schema));
}

static enum null_phase first_phase(const struct run *run)
{
    if (null_model_parameters(run) == 0 || run->null_guess.is_exact ||
        run->null_guess.is_infinite) {
        return NULL_FINAL;
    }
    return has_closed_form(run) ? NULL_DIRECT : NULL_STEPPING;
}

/* Unlike the Hessian, the information gives each row a weight that its outcome cannot take away. */
static void launch_final(const struct null_model *model, struct probe *probe, struct run *run)
{
    const struct query query = {
        .depth = model->final_depth,
        .place.probe = probe->point,
        .information = model->final_depth == POOLED_HESSIAN && run_level(run) > 0,
    };
    pooled_ask(&probe->pooled, run, query);
}

void null_model_begin(struct null_model *model, enum pooled_depth depth, struct probe *probe,
                      struct run *run)
{
    null_model_free(model);
    *model = (struct null_model){
        .loss = run->null_guess.is_infinite ? 0 : (double)NAN,
        .final_depth = depth,
        .phase = first_phase(run),
        .step = memory_zeroed(run->dimension, sizeof(double)),
        .radius = start_has_problem(run) ? (double)INFINITY : FIRST_RADIUS,
    };
    start_at_null(run, probe->point);
    if (run->job->loss.family->nuisance_name != NULL) {
        probe->point[run->dimension - 1] = run->x[run->dimension - 1];
    }
    const bool curved = schema_has_offset(run->schema) && !run->job->loss.variant->quadratic;
    if (model->phase == NULL_FINAL) {
        launch_final(model, probe, run);
    } else {
        probe_launch(probe, run,
                     model->phase == NULL_STEPPING || curved ? POOLED_HESSIAN : POOLED_GRADIENT);
    }
}

void null_model_free(struct null_model *model)
{
    free(model->step);
    model->step = NULL;
}

/* The survey's guess is as good as one more offset. */
static void solve_directly(struct null_model *model, struct probe *probe, struct run *run)
{
    const struct pooled *pooled = &probe->pooled;
    const size_t stride = schema_columns(run->schema);
    const uint32_t blocks = schema_blocks(run->schema);
    double *slopes = arena_take(run->scratch, blocks, sizeof *slopes);
    double *intercepts = arena_take(run->scratch, blocks, sizeof *intercepts);
    for (size_t block = 0; block < blocks; block++) {
        slopes[block] = pooled->gradient[block * stride];
    }
    const struct intercept_slopes at_zero = {
        slopes, blocks, pooled->query.depth == POOLED_HESSIAN ? pooled->hessian[0] : (double)NAN};
    if (run->job->loss.family->null_intercepts(&at_zero, intercepts)) {
        for (size_t block = 0; block < blocks; block++) {
            probe->point[block * stride] += intercepts[block];
        }
    } else {
        model->loss = 0;
    }
    model->phase = NULL_FINAL;
    launch_final(model, probe, run);
}

/* Newton's step in the free parameters. Returns twice the fall that it promises, or NAN. */
static double solve_step(const struct run *run, const struct pooled *pooled, double *step)
{
    uint32_t *free_at = arena_take(run->scratch, run->dimension, sizeof *free_at);
    uint32_t order = 0;
    for (uint32_t i = 0; i < run->dimension; i++) {
        free_at[order] = i;
        order += is_free(run, i);
    }
    double *matrix = arena_take(run->scratch, triangle_size(order), sizeof *matrix);
    double *factor = arena_take(run->scratch, (size_t)order * order, sizeof *factor);
    double *solution = arena_take(run->scratch, order, sizeof *solution);
    for (uint32_t i = 0; i < order; i++) {
        solution[i] = -pooled->gradient[free_at[i]];
        for (uint32_t j = i; j < order; j++) {
            matrix[triangle_position(order, i, j)] =
                pooled->hessian[triangle_position(run->dimension, free_at[i], free_at[j])];
        }
    }
    if (!symmetric_cholesky(order, matrix, factor)) {
        return (double)NAN;
    }
    cholesky_solve(order, factor, solution);
    for (uint32_t i = 0; i < order; i++) {
        step[free_at[i]] = solution[i];
    }
    return -vector_dot(run->dimension, pooled->gradient, step);
}

/* The matrix of the starting problem can stand in for the null model's Hessian. */
static bool launch_stand_in(struct null_model *model, struct probe *probe, struct run *run)
{
    if (model->final_depth != POOLED_HESSIAN || !start_has_problem(run)) {
        return false;
    }
    model->phase = NULL_STAND_IN;
    pooled_ask(&probe->pooled, run, (struct query){.depth = POOLED_HESSIAN, .start = true});
    return true;
}

static bool give_up(struct null_model *model, struct probe *probe, struct run *run)
{
    model->loss = (double)NAN;
    probe->pooled.loss = (double)INFINITY;
    return launch_stand_in(model, probe, run);
}

static bool step_on(struct null_model *model, struct probe *probe, struct run *run)
{
    const double loss = probe->pooled.loss;
    const double size = pow(goal_size_of_loss(run, fmin(loss, model->loss)), 2);
    if (loss > model->loss + NEGLIGIBLE * size) {
        vector_scale(run->dimension, 0.5, model->step);
        vector_add_scaled(run->dimension, -1, model->step, probe->point);
        model->radius = vector_largest_magnitude(run->dimension, model->step);
    } else {
        const double fall = solve_step(run, &probe->pooled, model->step);
        if (!isfinite(fall)) {
            return give_up(model, probe, run);
        }
        if (fall <= TRUSTED * size) {
            model->loss = loss - fall / 2;
            /* So far from its guess, it has all its curvature from a few rows. */
            return model->exchanges > USUAL_EXCHANGES && schema_extras(run->schema) == 0 &&
                   launch_stand_in(model, probe, run);
        }
        model->loss = loss;
        const double longest = vector_largest_magnitude(run->dimension, model->step);
        vector_scale(run->dimension, fmin(model->radius / longest, 1), model->step);
        vector_add_scaled(run->dimension, 1, model->step, probe->point);
        model->radius *= 2;
    }
    probe_launch(probe, run, POOLED_HESSIAN);
    return true;
}

bool null_model_advance(struct null_model *model, struct probe *probe, struct run *run)
{
    if (model->phase == NULL_STAND_IN) {
        return false;
    }
    const bool can_step_back = model->phase == NULL_STEPPING && !isnan(model->loss);
    if ((!isfinite(probe->pooled.loss) && !can_step_back) || ++model->exchanges > MAX_EXCHANGES) {
        return give_up(model, probe, run);
    }
    if (model->phase == NULL_STEPPING) {
        return step_on(model, probe, run);
    }
    if (model->phase == NULL_DIRECT) {
        solve_directly(model, probe, run);
        return true;
    }
    model->loss = fmin(model->loss, probe->pooled.loss);
    return false;
}
