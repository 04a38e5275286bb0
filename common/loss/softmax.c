#include "common/loss/softmax.h"

#include <math.h>

/* A share of the rows this small is rounding. */
static const double NEGLIGIBLE_SHARE = 1e-14;

static double margin_of_class(const double *margins, uint32_t class_index)
{
    return class_index > 0 ? margins[class_index - 1] : 0;
}

struct prediction softmax_predict(const struct loss_variant *variant, const struct new_row *row)
{
    (void)variant;
    const double *margins = row->margins;
    double *probabilities = row->probabilities;
    uint32_t best = 0;
    for (uint32_t k = 1; k <= row->blocks; k++) {
        best = margins[k - 1] > margin_of_class(margins, best) ? k : best;
    }
    const double peak = margin_of_class(margins, best);
    double others = 0;
    for (uint32_t k = 0; k <= row->blocks; k++) {
        probabilities[k] = exp(margin_of_class(margins, k) - peak);
        others += k != best ? probabilities[k] : 0;
    }
    for (uint32_t k = 0; k <= row->blocks; k++) {
        probabilities[k] /= 1 + others;
    }
    struct prediction prediction = {best, probabilities[row->blocks], NAN};
    if (!isnan(row->response)) {
        prediction.deviance =
            2 * (peak - margin_of_class(margins, (uint32_t)row->response) + log1p(others));
    }
    return prediction;
}

/* At 0 each class is equally likely, and its slope is that chance less its share of the rows. */
bool softmax_null_intercepts(const struct intercept_slopes *at_zero, double *intercepts)
{
    const double chance = 1.0 / (at_zero->blocks + 1);
    double reference_share = chance;
    for (uint32_t block = 0; block < at_zero->blocks; block++) {
        reference_share += at_zero->slopes[block];
    }
    for (uint32_t block = 0; block < at_zero->blocks; block++) {
        intercepts[block] = log(fmax(chance - at_zero->slopes[block], NEGLIGIBLE_SHARE) /
                                fmax(reference_share, NEGLIGIBLE_SHARE));
    }
    return true;
}
