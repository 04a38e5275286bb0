#include "server/analysis/precision.h"

#include <math.h>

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
        explain_floor(run, fmax(run->gradient_norm, gradient_norm), shortfall);
    } else if (shortfall > NOTABLE_SHORTFALL) {
        run_stop(run, STATUS_CONVERGED,
                 "the gradient meets --tol, but the estimates may still be %.2g standard errors "
                 "from the optimum; lower --tol, or leave it out",
                 shortfall);
    }
}
