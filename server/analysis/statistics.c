#include "server/analysis/statistics.h"

#include <math.h>

#include "common/linalg/symmetric.h"

/* Minus twice the log-likelihood, plus twice the number of parameters. */
static double akaike(const struct run *run, double deviance)
{
    const double rows = (double)run->rows;
    if (run->job->loss.kind == LOSS_GAUSSIAN) {
        return rows * (log(2 * M_PI * deviance / rows) + 1) + 2 * (run->dimension + 1.0);
    }
    double saturated = 0;
    if (run->job->loss.kind == LOSS_POISSON) {
        for (uint32_t i = 0; i < run->member_count; i++) {
            saturated += run->members[i].profile->saturated_log_likelihood;
        }
    }
    return deviance - 2 * saturated + 2.0 * run->dimension;
}

/* NULL if the Hessian is singular. It is a mean, so the information is `rows` times as much. */
static double *standard_errors(const struct run *run, const double *hessian, double dispersion)
{
    const uint32_t order = run->dimension;
    double *factor = arena_take(run->scratch, (size_t)order * order, sizeof *factor);
    if (!symmetric_cholesky(order, hessian, factor)) {
        return NULL;
    }
    double *errors = memory_zeroed(order, sizeof *errors);
    cholesky_inverse_diagonal(order, factor, errors, run->scratch);
    for (uint32_t i = 0; i < order; i++) {
        errors[i] = sqrt(errors[i] * dispersion / (double)run->rows);
    }
    return errors;
}

struct fit_statistics *statistics_create(const struct run *run, const struct pooled *at_model,
                                         double null_loss)
{
    const double rows = (double)run->rows;
    const double blocks = schema_blocks(run->schema);
    const bool at_optimum = run->status == STATUS_CONVERGED || run->at_floor;
    struct fit_statistics statistics = {
        .rows = run->rows,
        .deviance = 2 * rows * at_model->loss,
        .null_deviance = 2 * rows * null_loss,
        .null_df = blocks * (schema_has_intercept(run->schema) ? rows - 1 : rows),
        .residual_df = run->lambda == 0 ? blocks * rows - run->dimension : (double)NAN,
        .aic = NAN,
        .dispersion = 1,
    };
    if (run->job->loss.kind == LOSS_GAUSSIAN) {
        statistics.dispersion =
            statistics.residual_df > 0 ? statistics.deviance / statistics.residual_df : (double)NAN;
    }
    if (run->lambda == 0 && at_optimum) {
        statistics.aic = akaike(run, statistics.deviance);
    }
    if (at_model->depth == POOLED_HESSIAN && at_optimum &&
        isfinite(statistics.deviance * statistics.dispersion)) {
        statistics.std_errors = standard_errors(run, at_model->hessian, statistics.dispersion);
    }
    return memory_copy(&statistics, 1, sizeof statistics);
}
