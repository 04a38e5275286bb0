/* The derivatives at 0 give the intercepts in closed form, except for the logistic loss with
 * offsets, which takes damped Newton steps. */
#include "server/analysis/null_model.h"

#include <math.h>

#include "common/linalg/vector.h"

enum {
    MAX_WAVES = 60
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
    const bool curved = schema_has_offset(run->schema) && run->job->loss.kind != LOSS_GAUSSIAN;
    const enum pooled_depth first_depth = curved ? POOLED_HESSIAN : POOLED_GRADIENT;
    vector_clear(run->dimension, probe->point);
    probe_launch(probe, run, model->is_final ? depth : first_depth);
}

/* At 0 each class is equally likely, and its gradient is that chance less its share of the rows. */
static void solve_classes(const struct run *run, const double *gradient, double *point)
{
    const size_t stride = schema_columns(run->schema);
    const double chance = 1.0 / schema_classes(run->schema);
    double reference_share = chance;
    for (size_t i = 0; i < run->dimension; i += stride) {
        reference_share += gradient[i];
    }
    for (size_t i = 0; i < run->dimension; i += stride) {
        point[i] = log(fmax(chance - gradient[i], NEGLIGIBLE) / fmax(reference_share, NEGLIGIBLE));
    }
}

static void solve_counts(struct null_model *model, const struct run *run, struct probe *probe)
{
    const double exposure = schema_has_offset(run->schema) ? probe->pooled.hessian[0] : 1;
    const double rate = 1 - probe->pooled.gradient[0] / exposure;
    if (rate > NEGLIGIBLE) {
        probe->point[0] = log(rate);
    } else {
        model->loss = 0; /* Every count is 0, which an intercept of minus infinity fits exactly. */
    }
}

static void solve_directly(struct null_model *model, struct probe *probe, struct run *run)
{
    if (run->job->loss.kind == LOSS_GAUSSIAN) {
        probe->point[0] = -probe->pooled.gradient[0];
    } else if (run->job->loss.kind == LOSS_POISSON) {
        solve_counts(model, run, probe);
    } else {
        solve_classes(run, probe->pooled.gradient, probe->point);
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
    if (!isfinite(probe->pooled.loss) || ++model->waves > MAX_WAVES) {
        model->loss = NAN;
        return false;
    }
    if (model->is_final) {
        model->loss = fmin(model->loss, probe->pooled.loss);
        return false;
    }
    if (run->job->loss.kind == LOSS_LOGISTIC && schema_has_offset(run->schema)) {
        return iterate(model, probe, run);
    }
    solve_directly(model, probe, run);
    return true;
}
