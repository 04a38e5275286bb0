/* Counts. With u = log(mean / y), half the deviance is y (exp(u) - 1 - u), in which large counts
 * do not cancel. */
#include "common/loss/elementary.h"
#include "common/loss/glm.h"
#include "common/loss/stirling.h"
#include "common/util/memory.h"

/* A count below this adds nothing to the loss, and could make exp(u) overflow. */
#define NEGLIGIBLE_COUNT 1e-100

static double half_deviance(double count, double mean)
{
    return count <= NEGLIGIBLE_COUNT ? mean : count * elementary_exp_excess(log(mean / count));
}

static bool goes_on(const struct link *link, double count)
{
    (void)link;
    return count == 0;
}

static const struct variance LINEAR = {
    .power = 1, .start_lift = 0.1, .half_deviance = half_deviance, .goes_on = goes_on};

VECTORISED static void poisson_evaluate(const struct loss_rows *rows, double *restrict losses,
                                        double *restrict slopes)
{
    if (rows->loss.variant->link != &LINK_LOG) {
        glm_evaluate(rows, losses, slopes);
        return;
    }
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
    if (rows->loss.variant->link != &LINK_LOG) {
        glm_curvature(rows, first, second, weights);
        return;
    }
    for (size_t r = 0; r < rows->count; r++) {
        weights[r] = elementary_exp(rows->margins[r]);
    }
}

static double saturated_log_likelihood(double count)
{
    return -stirling_excess(count);
}

static void assess(const struct loss_rows *rows, size_t row, double loss, struct fit_totals *part)
{
    part->likelihood =
        row_weight(rows, row) * (saturated_log_likelihood(rows->responses[row]) - loss);
    glm_assess(rows, row, part);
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
    struct prediction prediction = glm_predict(&LINEAR, variant, row);
    prediction.outcome = floor(prediction.fitted);
    return prediction;
}

static const struct loss_variant LINKS[] = {
    {"log", &LINK_LOG, .ratio = "rate", .can_separate = true},
    {"identity", &LINK_IDENTITY, .bounded = true},
    {"sqrt", &LINK_SQRT, .bounded = true},
};

#define COUNTS                                                                                  \
    .variant_key = "link", .variants = LINKS, .variant_count = COUNT_OF(LINKS),                 \
    .outcome = OUTCOME_NUMBER, .range = RANGE_COUNTS, .working_response = glm_working_response, \
    .is_likelihood = true, .never_negative = true, .evaluate = poisson_evaluate,                \
    .curvature = poisson_curvature, .variance = &LINEAR, .assess = assess, .predict = predict

const struct family POISSON_FAMILY = {
    .name = "poisson",
    .code = N3PC__LOSS__POISSON,
    .null_intercepts = null_intercepts,
    .likelihood_constant = saturated_log_likelihood,
    COUNTS,
};

const struct family QUASIPOISSON_FAMILY = {
    .name = "quasipoisson",
    .code = N3PC__LOSS__NAMED,
    .estimates_dispersion = true,
    .log_likelihood = no_log_likelihood,
    COUNTS,
};
