/* couple() replaces each margin with the row's softmax weight times the number of rows. The
 * gradient and the Hessian are then means over rows, as for any other loss. */
#include "common/linalg/sum.h"
#include "common/linalg/vector.h"
#include "common/loss/elementary.h"
#include "common/loss/family.h"

VECTORISED static double logsumexp_couple(const struct loss_rows *rows)
{
    const size_t count = rows->count;
    const double sigma = rows->sigma;
    double *margins = rows->margins;
    vector_subtract(count, margins, rows->responses, margins);
    double peak = -HUGE_VAL;
    for (size_t r = 0; r < count; r++) {
        peak = margins[r] > peak ? margins[r] : peak;
    }
    for (size_t r = 0; r < count; r++) {
        margins[r] = elementary_exp((margins[r] - peak) / sigma);
    }
    const double total = sum_of(count, margins);
    vector_scale(count, (double)count / total, margins);
    return isnan(total) ? total : peak + sigma * elementary_log(total);
}

static void logsumexp_evaluate(const struct loss_rows *rows, double *losses, double *slopes)
{
    vector_clear(rows->count, losses);
    vector_copy(rows->count, rows->margins, slopes);
}

static void logsumexp_curvature(const struct loss_rows *rows, uint32_t first, uint32_t second,
                                double *weights)
{
    (void)first, (void)second;
    vector_copy(rows->count, rows->margins, weights);
    vector_scale(rows->count, 1 / rows->sigma, weights);
}

static struct prediction predict(const struct loss_variant *variant, const struct new_row *row)
{
    (void)variant;
    return (struct prediction){row->margins[0], row->margins[0], NAN};
}

static const struct loss_variant VARIANT = {0};

const struct family LOGSUMEXP_FAMILY = {
    .name = "logsumexp",
    .code = N3PC__LOSS__LOGSUMEXP,
    .variants = &VARIANT,
    .variant_count = 1,
    .outcome = OUTCOME_NUMBER,
    .evaluate = logsumexp_evaluate,
    .curvature = logsumexp_curvature,
    .couple = logsumexp_couple,
    .predict = predict,
};
