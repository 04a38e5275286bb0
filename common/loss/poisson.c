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

double poisson_saturated_log_likelihood(double count)
{
    int sign = 0;
    if (count > 1e6) { /* Stirling's series, since the terms below would cancel */
        return -(log(2 * M_PI) + log(count)) / 2 - 1 / (12 * count);
    }
    return count > 0 ? count * log(count) - count - lgamma_r(count + 1, &sign) : 0;
}

const struct loss_family POISSON_FAMILY = {
    .name = "poisson",
    .evaluate = poisson_evaluate,
    .curvature = poisson_curvature,
};
