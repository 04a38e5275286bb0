/* With u = t - log y the loss is y (exp(u) - 1 - u), in which large counts do not cancel. */
#include "common/loss/elementary.h"
#include "common/loss/family.h"

/* A count below this adds nothing to the loss, and could make exp(u) overflow. */
#define NEGLIGIBLE_COUNT 1e-100

VECTORISED static void poisson_evaluate(const struct loss_rows *rows, double *restrict losses,
                                        double *restrict slopes)
{
    for (size_t r = 0; r < rows->count; r++) {
        const double count = rows->responses[r];
        const double mean = elementary_exp(rows->margins[r]);
        const double excess = elementary_exp_excess(rows->margins[r] - elementary_log(count));
        losses[r] = count > NEGLIGIBLE_COUNT ? count * excess : mean;
        slopes[r] = mean - count;
    }
}

VECTORISED static void poisson_curvature(const struct loss_rows *rows, uint32_t first,
                                         uint32_t second, double *restrict weights)
{
    (void)first, (void)second;
    for (size_t r = 0; r < rows->count; r++) {
        weights[r] = elementary_exp(rows->margins[r]);
    }
}

/* That of a count whose mean is the count itself. */
static double saturated_log_likelihood(double count)
{
    int sign = 0;
    if (count > 1e6) { /* Stirling's series, since the terms below would cancel */
        return -(log(2 * M_PI) + log(count)) / 2 - 1 / (12 * count);
    }
    return count > 0 ? count * log(count) - count - lgamma_r(count + 1, &sign) : 0;
}

static bool null_intercepts(const struct intercept_slopes *at_zero, double *intercepts)
{
    const double exposure = isnan(at_zero->curvature) ? 1 : at_zero->curvature;
    const double rate = 1 - at_zero->slopes[0] / exposure;
    intercepts[0] = log(rate);
    return rate > 1e-14; /* or else it is rounding, and every count is 0 */
}

static struct prediction predict(const struct loss_variant *variant, const struct new_row *row)
{
    (void)variant;
    const double count = row->response;
    const double mean = exp(row->margins[0]);
    const double surprise = count > 0 ? count * (log(count) - row->margins[0]) : 0;
    return (struct prediction){floor(mean), mean, 2 * (surprise - (count - mean))};
}

static const struct loss_variant LINKS[] = {{.ratio = "rate", .can_separate = true}};

const struct family POISSON_FAMILY = {
    .name = "poisson",
    .code = N3PC__LOSS__POISSON,
    .variants = LINKS,
    .variant_count = 1,
    .outcome = OUTCOME_NUMBER,
    .range = RANGE_COUNTS,
    .is_likelihood = true,
    .never_negative = true,
    .evaluate = poisson_evaluate,
    .curvature = poisson_curvature,
    .null_intercepts = null_intercepts,
    .likelihood_constant = saturated_log_likelihood,
    .predict = predict,
};
