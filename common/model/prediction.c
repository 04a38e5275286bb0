#include "common/model/prediction.h"

#include <math.h>

static double margin_of_class(const double *margins, uint32_t class_index)
{
    return class_index > 0 ? margins[class_index - 1] : 0;
}

/* A tie goes to the earlier class, as in LIBLINEAR. */
static struct prediction classify(const double *margins, uint32_t blocks, double response,
                                  double *probabilities)
{
    uint32_t best = 0;
    for (uint32_t k = 1; k <= blocks; k++) {
        best = margins[k - 1] > margin_of_class(margins, best) ? k : best;
    }
    const double peak = margin_of_class(margins, best);
    double others = 0;
    for (uint32_t k = 0; k <= blocks; k++) {
        probabilities[k] = exp(margin_of_class(margins, k) - peak);
        others += k != best ? probabilities[k] : 0;
    }
    for (uint32_t k = 0; k <= blocks; k++) {
        probabilities[k] /= 1 + others;
    }
    struct prediction prediction = {best, probabilities[blocks], NAN};
    if (!isnan(response)) {
        prediction.deviance =
            2 * (peak - margin_of_class(margins, (uint32_t)response) + log1p(others));
    }
    return prediction;
}

static struct prediction count(double margin, double response)
{
    const double mean = exp(margin);
    const double surprise = response > 0 ? response * (log(response) - margin) : 0;
    return (struct prediction){floor(mean), mean, 2 * (surprise - (response - mean))};
}

struct prediction prediction_make(enum loss_kind loss, const double *margins, uint32_t blocks,
                                  double response, double *probabilities)
{
    if (loss_has_classes(loss)) {
        return classify(margins, blocks, response, probabilities);
    }
    if (loss == LOSS_POISSON) {
        return count(margins[0], response);
    }
    const double residual = loss == LOSS_GAUSSIAN ? response - margins[0] : (double)NAN;
    return (struct prediction){margins[0], margins[0], residual * residual};
}
