/* The derivatives at 0 give the intercepts in closed form, except for a binary outcome with
 * offsets, which takes damped Newton steps. */
#include "server/analysis/null_model.h"

#include <math.h>

#include "common/linalg/vector.h"

enum {
    MAX_EXCHANGES = 60
};

/* Relative to what it is compared with, a quantity this small is rounding. */
static const double NEGLIGIBLE = 1e-14;

void null_model_begin(struct null_model *model, enum pooled_depth depth, struct probe *probe,
                      struct run *run)
{
    *model = (struct null_model){
        .loss = NAN,
        .final_depth = depth,
        .is_final = !schema_has_intercept(run->schema),
        .radius = 4,
    };
    const bool curved = schema_has_offset(run->schema) && !run->job->loss.variant->quadratic;
    const enum pooled_depth first_depth = curved ? POOLED_HESSIAN : POOLED_GRADIENT;
    vector_clear(run->dimension, probe->point);
    probe_launch(probe, run, model->is_final ? depth : first_depth);
}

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
            probe->point[block * stride] = intercepts[block];
        }
    } else {
        model->loss = 0;
    }
    model->is_final = true;
    probe_launch(probe, run, model->final_depth);
}

static bool iterate(struct null_model *model, struct probe *probe, struct run *run)
{
    const struct pooled *pooled = &probe->pooled;
    if (pooled->loss > model->loss * (1 + NEGLIGIBLE)) {
        model->step /= 2;
        model->radius = fabs(model->step);
        probe->point[0] -= model->step;
    } else {
        model->loss = pooled->loss;
        const double slope = pooled->gradient[0];
        if (slope * slope <= NEGLIGIBLE * pooled->loss * pooled->hessian[0]) {
            return false;
        }
        model->step = -copysign(fmin(fabs(slope / pooled->hessian[0]), model->radius), slope);
        model->radius *= 2;
        probe->point[0] += model->step;
    }
    probe_launch(probe, run, POOLED_HESSIAN);
    return true;
}

bool null_model_advance(struct null_model *model, struct probe *probe, struct run *run)
{
    if (!isfinite(probe->pooled.loss) || ++model->exchanges > MAX_EXCHANGES) {
        model->loss = NAN;
        return false;
    }
    if (model->is_final) {
        model->loss = fmin(model->loss, probe->pooled.loss);
        return false;
    }
    if (run->job->loss.family->outcome == OUTCOME_BINARY && schema_has_offset(run->schema)) {
        return iterate(model, probe, run);
    }
    solve_directly(model, probe, run);
    return true;
}
