/* Everything is written in exp(-|t|), which cannot overflow and keeps small terms accurate. */
#include "common/loss/elementary.h"
#include "common/loss/family.h"
#include "common/loss/softmax.h"

VECTORISED static void logistic_evaluate(const struct loss_rows *rows, double *restrict losses,
                                         double *restrict slopes)
{
    /* Two short loops overlap their iterations better than one long one. */
    for (size_t r = 0; r < rows->count; r++) {
        slopes[r] = elementary_exp(-fabs(rows->margins[r]));
    }
    for (size_t r = 0; r < rows->count; r++) {
        const double sign = 1 - 2 * rows->responses[r];
        const double against = sign * rows->margins[r];
        const double small = slopes[r];
        losses[r] = (against > 0 ? against : 0) + elementary_log1p(small);
        slopes[r] = sign * (against > 0 ? 1 : small) / (1 + small);
    }
}

VECTORISED static void logistic_curvature(const struct loss_rows *rows, uint32_t first,
                                          uint32_t second, double *restrict weights)
{
    (void)first, (void)second;
    for (size_t r = 0; r < rows->count; r++) {
        const double small = elementary_exp(-fabs(rows->margins[r]));
        weights[r] = small / ((1 + small) * (1 + small));
    }
}

static uint32_t logistic_likeliest_class(const struct loss_rows *rows, size_t row)
{
    return rows->margins[row] > 0;
}

static const struct loss_variant LINKS[] = {
    {.ratio = "odds", .liblinear = "L2R_LR", .can_separate = true}};

const struct family LOGISTIC_FAMILY = {
    .name = "logistic",
    .code = N3PC__LOSS__LOGISTIC,
    .variants = LINKS,
    .variant_count = 1,
    .outcome = OUTCOME_BINARY,
    .range = RANGE_PROPORTIONS,
    .is_likelihood = true,
    .never_negative = true,
    .evaluate = logistic_evaluate,
    .curvature = logistic_curvature,
    .null_intercepts = softmax_null_intercepts,
    .predict = softmax_predict,
    .likeliest_class = logistic_likeliest_class,
};
