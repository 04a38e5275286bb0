/* Ordered classes, as in polr: class k or an earlier one has the probability F(threshold_k -
 * margin). The thresholds are the extra parameters; out of order, they give no finite loss. */
#include <math.h>

#include "common/linalg/vector.h"
#include "common/loss/family.h"
#include "common/loss/link.h"
#include "common/util/memory.h"

/* Minus the logarithm of F(upper) - F(lower), with its derivatives by those two ends. */
struct band {
    double loss;
    double by_lower;
    double by_upper;
    double lower_lower;
    double lower_upper;
    double upper_upper;
};

static struct band inner_band(struct tails lower, struct tails upper)
{
    /* The difference is taken in the smaller tail. */
    const bool from_below = upper.below.value > lower.above.value;
    const double outer = from_below ? upper.below.value : lower.above.value;
    const double inner = from_below ? lower.below.value : upper.above.value;
    const double share = exp(outer - inner);
    const double loss = outer - (share < 0.5 ? log1p(-share) : log(-expm1(outer - inner)));
    const double a = exp(loss - lower.density.value);
    const double b = exp(loss - upper.density.value);
    return (struct band){
        .loss = loss,
        .by_lower = a,
        .by_upper = -b,
        .lower_lower = a * (a - lower.density.slope),
        .lower_upper = -a * b,
        .upper_upper = b > 0 ? b * (b + upper.density.slope) : 0,
    };
}

/* There are `count` thresholds, and one more class. */
static struct band band_of(const struct link *link, const double *thresholds, uint32_t count,
                           uint32_t class_index, double margin)
{
    if (class_index == 0) {
        const struct curve below = link->tails(thresholds[0] - margin).below;
        return (struct band){
            .loss = below.value, .by_upper = below.slope, .upper_upper = below.bend};
    }
    const struct tails lower = link->tails(thresholds[class_index - 1] - margin);
    if (class_index == count) {
        const struct curve above = lower.above;
        return (struct band){
            .loss = above.value, .by_lower = above.slope, .lower_lower = above.bend};
    }
    return inner_band(lower, link->tails(thresholds[class_index] - margin));
}

static struct band band_of_row(const struct loss_rows *rows, size_t row)
{
    return band_of(rows->loss.variant->link, rows->extras, rows->extra_count,
                   (uint32_t)rows->responses[row], rows->margins[row]);
}

/* The lower end of class k moves with predictor k, and its upper end with predictor k + 1. */
static void evaluate(const struct loss_rows *rows, double *losses, double *slopes)
{
    vector_clear((size_t)rows->extra_count * BATCH_ROWS, slopes + BATCH_ROWS);
    for (size_t r = 0; r < rows->count; r++) {
        const size_t k = (size_t)rows->responses[r];
        const struct band band = band_of_row(rows, r);
        losses[r] = band.loss;
        slopes[r] = -(band.by_lower + band.by_upper);
        if (k > 0) {
            slopes[k * BATCH_ROWS + r] = band.by_lower;
        }
        if (k < rows->extra_count) {
            slopes[(k + 1) * BATCH_ROWS + r] = band.by_upper;
        }
    }
}

/* How far the two ends of a class move with a predictor. */
struct pull {
    double lower;
    double upper;
};

static struct pull pull_of(uint32_t predictor, uint32_t class_index)
{
    return predictor == 0 ? (struct pull){-1, -1}
                          : (struct pull){predictor == class_index, predictor == class_index + 1};
}

static void curvature(const struct loss_rows *rows, uint32_t first, uint32_t second,
                      double *weights)
{
    for (size_t r = 0; r < rows->count; r++) {
        const struct pull a = pull_of(first, (uint32_t)rows->responses[r]);
        const struct pull b = pull_of(second, (uint32_t)rows->responses[r]);
        weights[r] = 0;
        if ((a.lower + a.upper) * (b.lower + b.upper) != 0) {
            const struct band band = band_of_row(rows, r);
            weights[r] = a.lower * b.lower * band.lower_lower +
                         (a.lower * b.upper + a.upper * b.lower) * band.lower_upper +
                         a.upper * b.upper * band.upper_upper;
        }
    }
}

/* The classes start equally likely. */
static void start_extras(const struct loss_variant *variant, double variance, uint32_t count,
                         double *extras)
{
    (void)variance;
    for (uint32_t k = 0; k < count; k++) {
        extras[k] = variant->link->margin_of((k + 1.0) / (count + 1));
    }
}

/* `probabilities` may be NULL. A tie goes to the earlier class. */
static uint32_t classify(const struct link *link, const double *thresholds, uint32_t count,
                         double margin, double *probabilities)
{
    uint32_t likeliest = 0;
    double least = (double)INFINITY;
    for (uint32_t k = 0; k <= count; k++) {
        const double loss = band_of(link, thresholds, count, k, margin).loss;
        likeliest = loss < least ? k : likeliest;
        least = fmin(loss, least);
        if (probabilities != NULL) {
            probabilities[k] = isnan(loss) ? 0 : exp(-loss);
        }
    }
    return likeliest;
}

static uint32_t likeliest_class(const struct loss_rows *rows, size_t row)
{
    return classify(rows->loss.variant->link, rows->extras, rows->extra_count, rows->margins[row],
                    NULL);
}

static struct prediction predict(const struct loss_variant *variant, const struct new_row *row)
{
    const uint32_t count = row->extra_count;
    const double margin = row->margins[0];
    struct prediction prediction = {.deviance = (double)NAN};
    prediction.outcome = classify(variant->link, row->extras, count, margin, row->probabilities);
    prediction.fitted = row->probabilities[count];
    if (!isnan(row->response)) {
        prediction.deviance =
            2 * band_of(variant->link, row->extras, count, (uint32_t)row->response, margin).loss;
    }
    return prediction;
}

static const struct loss_variant LINKS[] = {
    {"logit", &LINK_LOGIT, .ratio = "odds", .can_separate = true},
    {"probit", &LINK_PROBIT, .can_separate = true},
    {"cloglog", &LINK_CLOGLOG, .can_separate = true},
};

const struct family ORDINAL_FAMILY = {
    .name = "ordinal",
    .code = N3PC__LOSS__NAMED,
    .variant_key = "link",
    .variants = LINKS,
    .variant_count = COUNT_OF(LINKS),
    .outcome = OUTCOME_CLASSES,
    .absorbs_intercept = true,
    .has_thresholds = true,
    .start_extras = start_extras,
    .is_likelihood = true,
    .never_negative = true,
    .evaluate = evaluate,
    .curvature = curvature,
    .predict = predict,
    .likeliest_class = likeliest_class,
};
