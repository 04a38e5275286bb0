#include "server/analysis/statistics.h"

#include <float.h>
#include <math.h>

#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"
#include "common/loss/glm.h"
#include "common/model/covariance.h"
#include "server/analysis/null_model.h"

/* Residuals under these parts of the outcome's spread, or of its size, are rounding. */
static const double PERFECT_BY_SPREAD = 1e-10;
static const double PERFECT_BY_SIZE = 8 * DBL_EPSILON;

/* Clients of level 0 send none, but their rows have no weights, and their losses are half
 * deviances. Only that of least squares has a dispersion. */
static struct fit_totals totals_of(const struct run *run, const struct pooled *at_model)
{
    if (at_model->query.totals) {
        return at_model->totals;
    }
    const struct family *family = run->job->loss.family;
    const double deviance = 2 * (double)run->rows * at_model->loss;
    struct fit_totals totals = {
        .weight = (double)run->rows, .deviance = deviance, .pearson = deviance};
    for (uint32_t i = 0; family->likelihood_constant != NULL && i < run->member_count; i++) {
        totals.likelihood += run->members[i].profile->saturated_log_likelihood;
    }
    totals.likelihood -= family->estimates_dispersion ? 0 : deviance / 2;
    return totals;
}

/* Minus twice the log-likelihood, plus twice the number of parameters. */
static double akaike(const struct run *run, const struct fit_totals *totals, uint32_t parameters)
{
    const struct family *family = run->job->loss.family;
    const double log_likelihood = family->log_likelihood != NULL
                                      ? family->log_likelihood(totals, (double)run->rows)
                                      : totals->likelihood;
    return -2 * log_likelihood + 2.0 * parameters;
}

static uint32_t count_coefficients(const struct run *run)
{
    return run->dimension - (run->job->loss.family->nuisance_name != NULL);
}

static uint64_t digest_rows(const struct run *run)
{
    uint64_t digest = 0;
    for (uint32_t i = 0; i < run->member_count; i++) {
        if (run->members[i].profile->rows_digest == 0) {
            return 0;
        }
        digest += run->members[i].profile->rows_digest;
    }
    return digest;
}

static void estimate_covariance(const struct run *run, const struct pooled *at_model,
                                const double *factor, struct fit_statistics *statistics)
{
    const struct covariance_parts parts = {
        .dimension = run->dimension,
        .coefficients = count_coefficients(run),
        .factor = factor,
        .score_products = at_model->score_products,
        .conditioning = run_conditioning(run),
        .schema = run->schema,
        .least_squares = run->job->loss.variant->quadratic,
    };
    covariance_estimate(&parts, statistics, run->scratch);
}

/* Only a dispersion comes with the squared residuals. Without one, the deviance has to serve,
 * though it is a difference that keeps half as many of their digits. */
static bool is_perfect(const struct family *family, const struct fit_totals *totals,
                       double null_deviance)
{
    if (!family->estimates_dispersion) {
        return family->outcome != OUTCOME_TIME &&
               fabs(totals->deviance) <= PERFECT_BY_SIZE * (null_deviance + totals->response);
    }
    const double mean = totals->response / totals->weight;
    const int power = family->variance != NULL ? family->variance->power : 0;
    return totals->pearson <= pow(PERFECT_BY_SPREAD, 2) * null_deviance ||
           totals->pearson <= pow(PERFECT_BY_SIZE, 2) * totals->weight * pow(mean, 2 - power);
}

/* The length of Newton's step in standard errors. Those of an exact fit are only rounding. */
static double shortfall_of(const struct run *run, const double *factor, const double *gradient,
                           const struct fit_statistics *statistics)
{
    if (statistics->is_perfect ||
        fabs(statistics->deviance) <= DBL_EPSILON * statistics->null_deviance) {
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
    const double freedom = schema_blocks(run->schema) * rows;
    const uint32_t fitted = count_coefficients(run);
    const struct fit_totals totals = totals_of(run, at_model);
    const bool at_optimum = run->status == STATUS_CONVERGED || run->at_floor;
    struct fit_statistics statistics = {
        .rows = run->rows,
        .rows_digest = digest_rows(run),
        .total_weight = totals.weight,
        .deviance = totals.deviance,
        .null_deviance = 2 * rows * null_loss + (totals.deviance - 2 * rows * at_model->loss),
        .null_df = freedom - null_model_parameters(run),
        .residual_df = run->job->wants_inference ? freedom - fitted : (double)NAN,
        .aic = NAN,
        .parameters = run->dimension + run->job->loss.family->estimates_dispersion,
        .dispersion = 1,
        .events = at_model->follow_up.events,
        .person_time = at_model->follow_up.person_time,
        .has_whole_weights =
            !schema_has_weights(run->schema) || at_model->follow_up.fractional_weights == 0,
        .vcov = run->job->vcov,
        .clusters = at_model->clusters,
    };
    statistics.is_perfect = is_perfect(run->job->loss.family, &totals, statistics.null_deviance);
    if (run->job->loss.family->estimates_dispersion) {
        statistics.dispersion =
            statistics.residual_df > 0 ? totals.pearson / statistics.residual_df : (double)NAN;
    }
    if (run->job->wants_inference && at_optimum) {
        statistics.aic = akaike(run, &totals, statistics.parameters);
    }
    if (at_model->query.depth == POOLED_HESSIAN && at_optimum &&
        isfinite(statistics.deviance * statistics.dispersion)) {
        double *factor =
            arena_take(run->scratch, (size_t)run->dimension * run->dimension, sizeof *factor);
        if (symmetric_cholesky(run->dimension, at_model->hessian, factor)) {
            estimate_covariance(run, at_model, factor, &statistics);
            *shortfall = shortfall_of(run, factor, at_model->gradient, &statistics);
        }
    }
    return memory_copy(&statistics, 1, sizeof statistics);
}
