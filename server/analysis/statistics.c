#include "server/analysis/statistics.h"

#include <float.h>
#include <math.h>

#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"
#include "common/model/covariance.h"

/* Minus twice the log-likelihood, plus twice the number of parameters. */
static double akaike(const struct run *run, double deviance, uint32_t parameters)
{
    const struct family *family = run->job->loss.family;
    struct fit_totals totals = {.rows = (double)run->rows, .deviance = deviance};
    for (uint32_t i = 0; family->likelihood_constant != NULL && i < run->member_count; i++) {
        totals.constant += run->members[i].profile->saturated_log_likelihood;
    }
    const double log_likelihood = family->log_likelihood != NULL ? family->log_likelihood(&totals)
                                                                 : totals.constant - deviance / 2;
    return -2 * log_likelihood + 2.0 * parameters;
}

static void estimate_covariance(const struct run *run, const double *factor,
                                struct fit_statistics *statistics)
{
    const struct covariance_parts parts = {.dimension = run->dimension, .factor = factor};
    covariance_estimate(&parts, statistics, run->scratch);
}

/* The length of Newton's step in standard errors. Those of an exact fit are only rounding. */
static double shortfall_of(const struct run *run, const double *factor, const double *gradient,
                           const struct fit_statistics *statistics)
{
    if (statistics->deviance <= DBL_EPSILON * statistics->null_deviance) {
        return 0;
    }
    double *step = arena_copy(run->scratch, gradient, run->dimension, sizeof *step);
    cholesky_solve(run->dimension, factor, step);
    return sqrt(vector_dot(run->dimension, gradient, step) * (double)run->rows /
                statistics->dispersion);
}

struct fit_statistics *statistics_create(const struct run *run, const struct pooled *at_model,
                                         double null_loss, double *shortfall)
{
    const double rows = (double)run->rows;
    const double blocks = schema_blocks(run->schema);
    const bool at_optimum = run->status == STATUS_CONVERGED || run->at_floor;
    struct fit_statistics statistics = {
        .rows = run->rows,
        .deviance = 2 * rows * at_model->loss,
        .null_deviance = 2 * rows * null_loss,
        .null_df = blocks * (schema_has_intercept(run->schema) ? rows - 1 : rows),
        .residual_df = run->job->wants_inference ? blocks * rows - run->dimension : (double)NAN,
        .aic = NAN,
        .parameters = run->dimension + run->job->loss.family->estimates_dispersion,
        .dispersion = 1,
    };
    if (run->job->loss.family->estimates_dispersion) {
        statistics.dispersion =
            statistics.residual_df > 0 ? statistics.deviance / statistics.residual_df : (double)NAN;
    }
    if (run->job->wants_inference && at_optimum) {
        statistics.aic = akaike(run, statistics.deviance, statistics.parameters);
    }
    if (at_model->query.depth == POOLED_HESSIAN && at_optimum &&
        isfinite(statistics.deviance * statistics.dispersion)) {
        double *factor =
            arena_take(run->scratch, (size_t)run->dimension * run->dimension, sizeof *factor);
        if (symmetric_cholesky(run->dimension, at_model->hessian, factor)) {
            estimate_covariance(run, factor, &statistics);
            *shortfall = shortfall_of(run, factor, at_model->gradient, &statistics);
        }
    }
    return memory_copy(&statistics, 1, sizeof statistics);
}
