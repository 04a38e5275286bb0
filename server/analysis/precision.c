#include "server/analysis/precision.h"

#include <math.h>

#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"
#include "server/methods/goal.h"

/* In standard errors. */
static const double NOTABLE_SHORTFALL = 0.01;

void precision_find_floor(struct run *run, const struct pooled *at_model)
{
    if (run->status != STATUS_MAX_ROUNDS || !goal_gradient_is_rounding(run, at_model)) {
        return;
    }
    if (run->job->has_tolerance) {
        run->at_floor |= vector_norm(run->dimension, at_model->gradient) > run->job->tolerance;
        return;
    }
    const struct standing standing = goal_measure(run, at_model);
    if (standing.distance <= standing.goal.settled) {
        run->at_floor = false;
        run_stop(run, STATUS_CONVERGED, "%s", "");
    }
}

double precision_of_saved_model(struct run *run, const struct pooled *at_model)
{
    const struct conditioning conditioning = run_conditioning(run);
    if (conditioning.count == 0) {
        return vector_norm(run->dimension, at_model->gradient);
    }
    double *rounding = arena_copy(run->scratch, run->x, run->dimension, sizeof *rounding);
    conditioning_leave(conditioning, run->schema, rounding);
    conditioning_enter(conditioning, run->schema, rounding);
    vector_subtract(run->dimension, rounding, run->x, rounding);
    double *gradient =
        arena_copy(run->scratch, at_model->gradient, run->dimension, sizeof *gradient);
    symmetric_multiply_add(run->dimension, at_model->hessian, rounding, gradient);
    conditioning_leave_gradient(conditioning, run->schema, gradient);
    const double norm = vector_norm(run->dimension, gradient);
    run_report(run, at_model->loss, norm / run->gradient_growth);
    if (run->job->has_tolerance && (run->status == STATUS_CONVERGED || run->at_floor)) {
        run->at_floor = norm > run->job->tolerance;
        run_stop(run, run->at_floor ? STATUS_MAX_ROUNDS : STATUS_CONVERGED, "%s",
                 run->at_floor ? "rounding errors keep the gradient norm above --tol" : "");
    }
    return norm;
}

/* Incomes regressed on years leave a gradient of 1e-7 at the best doubles there are. That is no
 * convergence, so the analyst is told what it means for the estimates, and what to ask for. */
static void explain_floor(struct run *run, double norm, double shortfall)
{
    run_stop(run, STATUS_MAX_ROUNDS,
             "the estimates are within %.1g standard errors of the optimum, but in these units "
             "rounding keeps the gradient norm near %.1e, so --tol %g is out of reach; give "
             "--tol %.0e, leave it out, or centre and scale the columns",
             shortfall, norm, run->job->tolerance, pow(10, ceil(log10(norm)) + 1));
}

void precision_judge(struct run *run, double gradient_norm, double shortfall)
{
    if (!run->job->has_tolerance) {
        return;
    }
    if (run->at_floor) {
        explain_floor(run, fmax(run->report.gradient_norm, gradient_norm), shortfall);
    } else if (shortfall > NOTABLE_SHORTFALL) {
        run_stop(run, STATUS_CONVERGED,
                 "the gradient meets --tol, but the estimates may still be %.2g standard errors "
                 "from the optimum; lower --tol, or leave it out",
                 shortfall);
    }
}
