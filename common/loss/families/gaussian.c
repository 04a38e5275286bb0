/* Least squares: half of (y - mean)^2. */
#include <math.h>

#include "common/linalg/simd.h"
#include "common/loss/glm.h"
#include "common/util/memory.h"

static double half_deviance(double response, double mean)
{
    return (response - mean) * (response - mean) / 2;
}

static const struct variance CONSTANT = {.power = 0, .half_deviance = half_deviance};

VECTORISED static void gaussian_evaluate(const struct loss_rows *rows, double *restrict losses,
                                         double *restrict slopes)
{
    if (rows->loss.variant->link != &LINK_IDENTITY) {
        glm_evaluate(rows, losses, slopes);
        return;
    }
    for (size_t r = 0; r < rows->count; r++) {
        slopes[r] = rows->margins[r] - rows->responses[r];
        losses[r] = slopes[r] * slopes[r] / 2;
    }
}

static void curvature(const struct loss_rows *rows, uint32_t first, uint32_t second,
                      double *weights)
{
    if (rows->loss.variant->link != &LINK_IDENTITY) {
        glm_curvature(rows, first, second, weights);
        return;
    }
    for (size_t r = 0; r < rows->count; r++) {
        weights[r] = 1;
    }
}

/* A weight divides its row's variance. */
static void assess(const struct loss_rows *rows, size_t row, double loss, struct fit_totals *part)
{
    part->pearson = 2 * row_weight(rows, row) * loss;
    part->likelihood = log(row_weight(rows, row)) / 2;
}

static double log_likelihood(const struct fit_totals *totals, double rows)
{
    return totals->likelihood - rows * (log(2 * M_PI * totals->deviance / rows) + 1) / 2;
}

static bool null_intercepts(const struct intercept_slopes *at_zero, double *intercepts)
{
    intercepts[0] = -at_zero->slopes[0];
    return true;
}

static struct prediction predict(const struct loss_variant *variant, const struct new_row *row)
{
    return glm_predict(&CONSTANT, variant, row);
}

static const struct loss_variant LINKS[] = {
    {"identity", &LINK_IDENTITY, .liblinear = "L2R_L2LOSS_SVR", .quadratic = true},
    {"log", &LINK_LOG, .ratio = "mean", .can_separate = true, .has_plateau = true},
    {"inverse", &LINK_INVERSE, .can_separate = true, .has_plateau = true, .bounded = true},
};

const struct family GAUSSIAN_FAMILY = {
    .name = "gaussian",
    .code = N3PC__LOSS__GAUSSIAN,
    .variant_key = "link",
    .variants = LINKS,
    .variant_count = COUNT_OF(LINKS),
    .outcome = OUTCOME_NUMBER,
    .working_response = glm_working_response,
    .is_likelihood = true,
    .never_negative = true,
    .evaluate = gaussian_evaluate,
    .curvature = curvature,
    .variance = &CONSTANT,
    .estimates_dispersion = true,
    .assess = assess,
    .log_likelihood = log_likelihood,
    .null_intercepts = null_intercepts,
    .predict = predict,
};
