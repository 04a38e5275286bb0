/* The derivatives at 0 give the intercepts in closed form, except for a classifier with offsets,
 * which takes damped Newton steps. */
#include "server/analysis/null_model.h"

#include <math.h>
#include <stdlib.h>

#include "common/linalg/space.h"
#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"

enum {
    MAX_WAVES = 60
};

/* Relative to what it is compared with, a quantity this small is rounding. */
static const double NEGLIGIBLE = 1e-14;

struct null_model null_model_create(const struct run *run)
{
    return (struct null_model){.step = memory_zeroed(schema_blocks(run->schema), sizeof(double))};
}

void null_model_free(struct null_model *model)
{
    free(model->step);
}

void null_model_begin(struct null_model *model, enum pooled_depth depth, struct probe *probe,
                      struct run *run)
{
    *model = (struct null_model){
        .loss = NAN,
        .final_depth = depth,
        .is_final = !schema_has_intercept(run->schema),
        .step = model->step,
        .radius = 4,
    };
    const bool curved = schema_has_offset(run->schema) && run->job->loss.kind != LOSS_GAUSSIAN;
    const enum pooled_depth first_depth = curved ? POOLED_HESSIAN : POOLED_GRADIENT;
    vector_clear(run->dimension, probe->point);
    probe_launch(probe, run, model->is_final ? depth : first_depth);
}

static void move_intercepts(const struct run *run, double factor, const double *step, double *point)
{
    const size_t stride = schema_columns(run->schema);
    for (size_t block = 0; block < schema_blocks(run->schema); block++) {
        point[block * stride] += factor * step[block];
    }
}

/* At 0 each class is equally likely, and its gradient is that chance less its share of the rows. */
static void solve_classes(const struct run *run, const double *gradient, double *intercepts)
{
    const size_t stride = schema_columns(run->schema);
    const size_t blocks = schema_blocks(run->schema);
    double reference_share = 1;
    for (size_t block = 0; block < blocks; block++) {
        intercepts[block] = 1 / (double)(blocks + 1) - gradient[block * stride];
        reference_share -= intercepts[block];
    }
    for (size_t block = 0; block < blocks; block++) {
        intercepts[block] =
            log(fmax(intercepts[block], NEGLIGIBLE) / fmax(reference_share, NEGLIGIBLE));
    }
}

static void solve_directly(struct null_model *model, struct probe *probe, struct run *run)
{
    const struct pooled *at_zero = &probe->pooled;
    if (run->job->loss.kind == LOSS_GAUSSIAN) {
        model->step[0] = -at_zero->gradient[0];
    } else if (run->job->loss.kind == LOSS_POISSON) {
        const double mean_exposure = schema_has_offset(run->schema) ? at_zero->hessian[0] : 1;
        model->step[0] = log(fmax(1 - at_zero->gradient[0] / mean_exposure, NEGLIGIBLE));
    } else {
        solve_classes(run, at_zero->gradient, model->step);
    }
    move_intercepts(run, 1, model->step, probe->point);
    model->is_final = true;
    probe_launch(probe, run, model->final_depth);
}

/* Newton's step for the intercepts alone. Returns twice the fall in the loss that it promises. */
static double newton_step(const struct pooled *pooled, const struct run *run, double *step)
{
    const uint32_t stride = schema_columns(run->schema);
    const uint32_t blocks = schema_blocks(run->schema);
    double *downhill = arena_take(run->scratch, blocks, sizeof *downhill);
    double *hessian = arena_take(run->scratch, triangle_size(blocks), sizeof *hessian);
    double *factor = arena_take(run->scratch, (size_t)blocks * blocks, sizeof *factor);
    for (uint32_t row = 0; row < blocks; row++) {
        downhill[row] = -pooled->gradient[(size_t)row * stride];
        for (uint32_t column = row; column < blocks; column++) {
            hessian[triangle_position(blocks, row, column)] =
                pooled->hessian[triangle_position(run->dimension, row * stride, column * stride)];
        }
        hessian[triangle_position(blocks, row, row)] += NEGLIGIBLE;
    }
    vector_copy(blocks, downhill, step);
    if (symmetric_cholesky(blocks, hessian, factor)) {
        cholesky_solve(blocks, factor, step);
    }
    return vector_dot(blocks, downhill, step);
}

static bool iterate(struct null_model *model, struct probe *probe, struct run *run)
{
    const uint32_t blocks = schema_blocks(run->schema);
    if (probe->pooled.loss > model->loss * (1 + NEGLIGIBLE)) {
        vector_scale(blocks, 0.5, model->step);
        move_intercepts(run, -1, model->step, probe->point);
        model->radius = vector_largest_magnitude(blocks, model->step);
    } else {
        model->loss = probe->pooled.loss;
        if (newton_step(&probe->pooled, run, model->step) <= NEGLIGIBLE * model->loss) {
            return false;
        }
        const double length = vector_largest_magnitude(blocks, model->step);
        vector_scale(blocks, fmin(1, model->radius / length), model->step);
        move_intercepts(run, 1, model->step, probe->point);
        model->radius *= 2;
    }
    probe_launch(probe, run, POOLED_HESSIAN);
    return true;
}

bool null_model_advance(struct null_model *model, struct probe *probe, struct run *run)
{
    if (!isfinite(probe->pooled.loss) || ++model->waves > MAX_WAVES) {
        model->loss = NAN;
        return false;
    }
    if (model->is_final) {
        model->loss = probe->pooled.loss;
        return false;
    }
    if (loss_has_classes(run->job->loss.kind) && schema_has_offset(run->schema)) {
        return iterate(model, probe, run);
    }
    solve_directly(model, probe, run);
    return true;
}
