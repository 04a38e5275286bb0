/* Counts with the variance mean + mean^2 / theta, under the log link. The extra parameter is log
 * theta, which is fitted together with the coefficients.
 *
 * The loss is minus the log-likelihood, in two parts that do not cancel however large the counts
 * or theta are: half the deviance, and the loss of a perfect fit. */
#include "common/loss/elementary.h"
#include "common/loss/family.h"
#include "common/loss/stirling.h"

/* x - log(1 + x), where 1 + x = exp(log_ratio). */
static double shortfall(double x, double log_ratio)
{
    return elementary_exp_excess(fabs(x) < 0.5 ? log1p(x) : log_ratio);
}

struct count {
    double y;
    double mean;
    double theta;
    double gap;        /* (y - mean) / (mean + theta) */
    double gap_excess; /* gap - log(1 + gap) */
};

static struct count count_of(double response, double margin, double theta)
{
    const double mean = exp(margin);
    const double gap = (response - mean) / (mean + theta);
    return (struct count){response, mean, theta, gap,
                          shortfall(gap, log((response + theta) / (mean + theta)))};
}

static double half_deviance(struct count c)
{
    if (c.y == 0) {
        return c.theta * log1p(c.mean / c.theta);
    }
    /* The divergence of two coins, one for each of y and the mean, with a part for each side. */
    const double log_ratio = log(c.mean / c.y) + log((c.y + c.theta) / (c.mean + c.theta));
    return c.y * shortfall(-c.theta * c.gap / c.y, log_ratio) + c.theta * c.gap_excess;
}

/* The loss of a perfect fit as a function of theta, less the part that depends on y alone. */
static struct curve saturated(struct count c, struct curve of_theta)
{
    if (c.y == 0) {
        return (struct curve){0, 0, 0};
    }
    const double sum = c.y + c.theta;
    const struct curve of_sum = stirling_remainder(sum);
    const double fall = c.y / c.theta / sum / 2;
    return (struct curve){
        log1p(c.y / c.theta) / 2 + of_theta.value - of_sum.value,
        -fall + of_theta.slope - of_sum.slope,
        fall * (1 / c.theta + 1 / sum) + of_theta.bend - of_sum.bend,
    };
}

static void evaluate(const struct loss_rows *rows, double *losses, double *slopes)
{
    const double theta = exp(rows->extras[0]);
    const struct curve of_theta = stirling_remainder(theta);
    for (size_t r = 0; r < rows->count; r++) {
        const struct count c = count_of(rows->responses[r], rows->margins[r], theta);
        const struct curve perfect = saturated(c, of_theta);
        losses[r] = half_deviance(c) + perfect.value + stirling_excess(c.y);
        slopes[r] = -theta * c.gap;
        slopes[BATCH_ROWS + r] = theta * (c.gap_excess + perfect.slope);
    }
}

/* As glm.nb does, the information takes theta as known for the coefficients, and the reverse. */
static void curvature(const struct loss_rows *rows, uint32_t first, uint32_t second,
                      double *weights)
{
    const double theta = exp(rows->extras[0]);
    const struct curve of_theta = stirling_remainder(theta);
    for (size_t r = 0; r < rows->count; r++) {
        const double y = rows->responses[r];
        const double mean = exp(rows->margins[r]);
        const double expected = theta * mean / (mean + theta);
        if (second == 0) {
            weights[r] = expected * (rows->for_information ? 1 : (y + theta) / (mean + theta));
        } else if (first == 0) {
            weights[r] = rows->for_information ? 0 : expected * (mean - y) / (mean + theta);
        } else {
            const struct count c = count_of(y, rows->margins[r], theta);
            const struct curve perfect = saturated(c, of_theta);
            const double bend = perfect.bend - c.gap * c.gap / (y + theta);
            weights[r] = theta * (theta * bend + c.gap_excess + perfect.slope);
        }
    }
}

static struct working_response working_response(const struct loss_rows *rows, size_t row,
                                                double typical)
{
    (void)typical;
    const double mean = rows->responses[row] + 0.5;
    return (struct working_response){log(mean), 1};
}

/* The logarithm of a count varies by 1 / theta, and by more. */
static void start_extras(const struct loss_variant *variant, double variance, uint32_t count,
                         double *extras)
{
    (void)variant, (void)count;
    extras[0] = -log(variance);
}

static void assess(const struct loss_rows *rows, size_t row, double loss, struct fit_totals *part)
{
    (void)loss;
    const struct count c = count_of(rows->responses[row], rows->margins[row], exp(rows->extras[0]));
    part->deviance = 2 * row_weight(rows, row) * half_deviance(c);
}

static struct prediction predict(const struct loss_variant *variant, const struct new_row *row)
{
    (void)variant;
    const struct count c = count_of(row->response, row->margins[0], exp(row->extras[0]));
    const double mode = c.theta > 1 ? floor(c.mean * (1 - 1 / c.theta)) : 0;
    return (struct prediction){mode, c.mean, 2 * half_deviance(c)};
}

static const struct loss_variant LINK = {"log", &LINK_LOG, .ratio = "rate", .can_separate = true};

const struct family NEGBIN_FAMILY = {
    .name = "negbin",
    .code = N3PC__LOSS__NAMED,
    .variant_key = "link",
    .variants = &LINK,
    .variant_count = 1,
    .outcome = OUTCOME_NUMBER,
    .range = RANGE_COUNTS,
    .nuisance_name = "theta",
    .infinite_extra = "theta has no finite estimate, since the counts vary no more than Poisson "
                      "counts do; use --loss poisson",
    .working_response = working_response,
    .start_extras = start_extras,
    .is_likelihood = true,
    .never_negative = true,
    .evaluate = evaluate,
    .curvature = curvature,
    .assess = assess,
    .predict = predict,
};
