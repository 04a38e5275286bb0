#include "server/analysis/precision.h"

#include <float.h>
#include <math.h>

#include "common/linalg/space.h"
#include "common/linalg/vector.h"

/* In standard errors. */
static const double NOTABLE_SHORTFALL = 0.01;

static const double ROUNDING = 16 * DBL_EPSILON;

static double curvature_of(const struct run *run, const struct pooled *pooled, uint32_t coefficient)
{
    return pooled->hessian[triangle_position(run->dimension, coefficient, coefficient)];
}

/* The last bits of the coefficients and of the residuals move each entry by about this much. */
static bool gradient_is_rounding(const struct run *run, const struct pooled *pooled)
{
    double terms = 2 * pooled->loss;
    for (uint32_t i = 0; i < run->dimension; i++) {
        terms += curvature_of(run, pooled, i) * run->x[i] * run->x[i];
    }
    bool within = isfinite(terms);
    for (uint32_t i = 0; i < run->dimension && within; i++) {
        within = fabs(pooled->gradient[i]) <=
                 ROUNDING * sqrt(run->dimension * terms * curvature_of(run, pooled, i));
    }
    return within;
}

void precision_find_floor(struct run *run, const struct pooled *at_model)
{
    if (run->status == STATUS_MAX_ROUNDS &&
        vector_norm(run->dimension, at_model->gradient) > run->job->tolerance &&
        gradient_is_rounding(run, at_model)) {
        run->at_floor = true;
    }
}

/* Incomes regressed on years leave a gradient of 1e-7 at the best doubles there are. That is no
 * convergence, so the analyst is told what it means for the estimates, and what to ask for. */
static void explain_floor(struct run *run, double norm, double shortfall)
{
    run_stop(run, STATUS_MAX_ROUNDS,
             "the estimates are within %.1g standard errors of the optimum, but in these units "
             "rounding keeps the gradient norm near %.1e, so --tol %g is out of reach; give "
             "--tol %.0e, or centre and scale the columns",
             shortfall, norm, run->job->tolerance, pow(10, ceil(log10(norm)) + 1));
}

void precision_judge(struct run *run, double gradient_norm, double shortfall)
{
    if (run->at_floor) {
        explain_floor(run, fmax(run->gradient_norm, gradient_norm), shortfall);
    } else if (shortfall > NOTABLE_SHORTFALL) {
        run_stop(run, STATUS_CONVERGED,
                 "the gradient meets --tol, but the estimates may still be %.2g standard errors "
                 "from the optimum; lower --tol, or rescale columns whose values are tiny",
                 shortfall);
    }
}
