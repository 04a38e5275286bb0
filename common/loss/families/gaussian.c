#include <math.h>

#include "common/linalg/simd.h"
#include "common/loss/family.h"

VECTORISED static void gaussian_evaluate(const struct loss_rows *rows, double *restrict losses,
                                         double *restrict slopes)
{
    for (size_t r = 0; r < rows->count; r++) {
        slopes[r] = rows->margins[r] - rows->responses[r];
        losses[r] = slopes[r] * slopes[r] / 2;
    }
}

static void gaussian_curvature(const struct loss_rows *rows, uint32_t first, uint32_t second,
                               double *weights)
{
    (void)first, (void)second;
    for (size_t r = 0; r < rows->count; r++) {
        weights[r] = 1;
    }
}

static bool null_intercepts(const struct intercept_slopes *at_zero, double *intercepts)
{
    intercepts[0] = -at_zero->slopes[0];
    return true;
}

static double log_likelihood(const struct fit_totals *totals)
{
    return -totals->rows * (log(2 * M_PI * totals->deviance / totals->rows) + 1) / 2;
}

static struct prediction predict(const struct loss_variant *variant, const struct new_row *row)
{
    (void)variant;
    const double residual = row->response - row->margins[0];
    return (struct prediction){row->margins[0], row->margins[0], residual * residual};
}

static const struct loss_variant LINKS[] = {{.liblinear = "L2R_L2LOSS_SVR", .quadratic = true}};

const struct family GAUSSIAN_FAMILY = {
    .name = "gaussian",
    .code = N3PC__LOSS__GAUSSIAN,
    .variants = LINKS,
    .variant_count = 1,
    .outcome = OUTCOME_NUMBER,
    .is_likelihood = true,
    .never_negative = true,
    .evaluate = gaussian_evaluate,
    .curvature = gaussian_curvature,
    .estimates_dispersion = true,
    .null_intercepts = null_intercepts,
    .log_likelihood = log_likelihood,
    .predict = predict,
};
