/* Accelerated failure times, as in survreg: log(time) = margin + scale * z, where z has the
 * distribution of the variant's link. The extra parameter, if there is one, is log(scale).
 *
 * The loss is that of log(time), so that it does not depend on the unit of time. */
#include <math.h>

#include "common/loss/family.h"
#include "common/loss/link.h"

struct residual {
    double z;
    struct curve loss; /* as a function of z */
};

static double log_scale_of(const struct loss_rows *rows)
{
    return rows->extra_count > 0 ? rows->extras[0] : 0;
}

static struct residual residual_of(const struct loss_rows *rows, size_t row, double precision)
{
    const double z = (log(rows->responses[row]) - rows->margins[row]) * precision;
    const struct tails tails = rows->loss.variant->link->tails(z);
    return (struct residual){z, rows->events[row] ? tails.density : tails.above};
}

static void evaluate(const struct loss_rows *rows, double *losses, double *slopes)
{
    const double log_scale = log_scale_of(rows);
    const double precision = exp(-log_scale);
    for (size_t r = 0; r < rows->count; r++) {
        const struct residual residual = residual_of(rows, r, precision);
        losses[r] = residual.loss.value + (rows->events[r] ? log_scale : 0);
        slopes[r] = -residual.loss.slope * precision;
        if (rows->extra_count > 0) {
            slopes[BATCH_ROWS + r] = rows->events[r] - residual.loss.slope * residual.z;
        }
    }
}

/* The loss is convex in coefficients / scale and 1 / scale, and this is its Hessian there, carried
 * over. So it is never indefinite. It differs from the true one by a multiple of the gradient, and
 * so over all sites is the observed information at the optimum. */
static void curvature(const struct loss_rows *rows, uint32_t first, uint32_t second,
                      double *weights)
{
    const double precision = exp(-log_scale_of(rows));
    for (size_t r = 0; r < rows->count; r++) {
        const struct residual residual = residual_of(rows, r, precision);
        const double falls[] = {precision, residual.z}; /* of z, with each predictor */
        weights[r] = residual.loss.bend * falls[first] * falls[second];
        weights[r] += first == 1 && rows->events[r];
    }
}

static struct working_response working_response(const struct loss_rows *rows, size_t row,
                                                double typical)
{
    (void)typical;
    return (struct working_response){log(rows->responses[row]), 1};
}

/* Censoring hides some of the spread, and a scale that is too large does less harm than one that
 * is too small, so it starts at twice the variance. */
static void start_extras(const struct loss_variant *variant, double variance, uint32_t count,
                         double *extras)
{
    (void)variant, (void)count;
    extras[0] = log(2 * variance) / 2;
}

static void assess(const struct loss_rows *rows, size_t row, double loss, struct fit_totals *part)
{
    const double of_time = loss + (rows->events[row] ? log(rows->responses[row]) : 0);
    part->likelihood = -row_weight(rows, row) * of_time;
    part->deviance = -2 * part->likelihood;
}

static struct prediction predict(const struct loss_variant *variant, const struct new_row *row)
{
    (void)variant;
    const double time = exp(row->margins[0]);
    return (struct prediction){time, time, (double)NAN};
}

static const struct loss_variant EXTREME_VALUE = {
    .link = &LINK_CLOGLOG, .ratio = "time", .can_separate = true};
static const struct loss_variant NORMAL = {
    .link = &LINK_PROBIT, .ratio = "time", .can_separate = true};
static const struct loss_variant LOGISTIC = {
    .link = &LINK_LOGIT, .ratio = "time", .can_separate = true};

#define FAILURE_TIMES                                                                     \
    .code = N3PC__LOSS__NAMED, .variant_count = 1, .outcome = OUTCOME_TIME,               \
    .range = RANGE_POSITIVE, .working_response = working_response, .is_likelihood = true, \
    .evaluate = evaluate, .curvature = curvature, .assess = assess, .predict = predict

#define WITH_SCALE                                                                             \
    .extra_name = "Log(scale)", .start_extras = start_extras,                                  \
    .infinite_extra = "the scale falls to 0, since the terms fit every event's time exactly; " \
                      "leave terms out, or use --loss exponential"

const struct family WEIBULL_FAMILY = {
    .name = "weibull", .variants = &EXTREME_VALUE, FAILURE_TIMES, WITH_SCALE};
const struct family EXPONENTIAL_FAMILY = {
    .name = "exponential", .variants = &EXTREME_VALUE, .never_negative = true, FAILURE_TIMES};
const struct family LOGNORMAL_FAMILY = {
    .name = "lognormal", .variants = &NORMAL, FAILURE_TIMES, WITH_SCALE};
const struct family LOGLOGISTIC_FAMILY = {
    .name = "loglogistic", .variants = &LOGISTIC, FAILURE_TIMES, WITH_SCALE};
