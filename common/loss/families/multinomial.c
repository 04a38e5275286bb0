/* Class 0 has the margin 0, and block b belongs to class b + 1. evaluate() leaves the logarithms
 * of the probabilities in place of the margins. */
#include "common/loss/elementary.h"
#include "common/loss/family.h"
#include "common/loss/softmax.h"

/* 1 - p from log p, accurate when p is near 1. */
static INLINED double complement(double log_p)
{
    return log_p >= -M_LN2 / 2 ? -(log_p + exp_series(log_p)) : 1 - elementary_exp(log_p);
}

/* Each row's largest margin, and the sum of exp(margin - peak) over its other classes. */
static INLINED void find_peaks(const struct loss_rows *rows, double *restrict peaks,
                               double *restrict others)
{
    for (size_t r = 0; r < rows->count; r++) {
        peaks[r] = 0;
        others[r] = 0;
    }
    for (size_t block = 0; block < rows->blocks; block++) {
        const double *margins = rows->margins + block * rows->stride;
        for (size_t r = 0; r < rows->count; r++) {
            const double ratio = elementary_exp(-fabs(margins[r] - peaks[r]));
            others[r] = margins[r] > peaks[r] ? (others[r] + 1) * ratio : others[r] + ratio;
            peaks[r] = margins[r] > peaks[r] ? margins[r] : peaks[r];
        }
    }
}

VECTORISED static void multinomial_evaluate(const struct loss_rows *rows, double *restrict losses,
                                            double *restrict slopes)
{
    const size_t count = rows->count;
    double peaks[BATCH_ROWS];
    double logs[BATCH_ROWS];
    find_peaks(rows, peaks, logs);
    for (size_t r = 0; r < count; r++) {
        logs[r] = logs[r] > 1 ? elementary_log(1 + logs[r]) : elementary_log1p(logs[r]);
        losses[r] = peaks[r] + logs[r];
    }
    for (size_t block = 0; block < rows->blocks; block++, slopes += BATCH_ROWS) {
        double *restrict margins = rows->margins + block * rows->stride;
        const double *restrict classes = rows->responses;
        const double own_class = (double)(block + 1);
        for (size_t r = 0; r < count; r++) {
            const double log_p = (margins[r] - peaks[r]) - logs[r];
            margins[r] = log_p;
            losses[r] = classes[r] == own_class ? -log_p : losses[r];
            slopes[r] = classes[r] == own_class ? -complement(log_p) : elementary_exp(log_p);
        }
    }
}

VECTORISED static void multinomial_curvature(const struct loss_rows *rows, uint32_t first,
                                             uint32_t second, double *restrict weights)
{
    const double *a = rows->margins + first * rows->stride;
    const double *b = rows->margins + second * rows->stride;
    if (first == second) {
        for (size_t r = 0; r < rows->count; r++) {
            weights[r] = elementary_exp(a[r]) * complement(a[r]);
        }
    } else {
        for (size_t r = 0; r < rows->count; r++) {
            weights[r] = -elementary_exp(a[r] + b[r]);
        }
    }
}

static uint32_t multinomial_likeliest_class(const struct loss_rows *rows, size_t row)
{
    double of_class_0 = 1;
    double highest = 0;
    uint32_t likeliest = 0;
    for (uint32_t block = 0; block < rows->blocks; block++) {
        const double p = elementary_exp(rows->margins[block * rows->stride + row]);
        of_class_0 -= p;
        if (p > highest) {
            highest = p;
            likeliest = block + 1;
        }
    }
    return highest > of_class_0 ? likeliest : 0;
}

static const struct loss_variant VARIANT = {.ratio = "odds", .can_separate = true};

const struct family MULTINOMIAL_FAMILY = {
    .name = "multinomial",
    .code = N3PC__LOSS__MULTINOMIAL,
    .variants = &VARIANT,
    .variant_count = 1,
    .outcome = OUTCOME_CLASSES,
    .block_per_class = true,
    .is_likelihood = true,
    .never_negative = true,
    .evaluate = multinomial_evaluate,
    .curvature = multinomial_curvature,
    .null_intercepts = softmax_null_intercepts,
    .predict = softmax_predict,
    .likeliest_class = multinomial_likeliest_class,
};
