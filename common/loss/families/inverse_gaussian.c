/* Positive outcomes whose variance grows as the cube of the mean. */
#include <math.h>

#include "common/loss/glm.h"
#include "common/util/memory.h"

static double half_deviance(double response, double mean)
{
    const double relative = (response - mean) / mean;
    return relative * relative / response / 2;
}

/* Under this link the loss is a parabola. */
static bool goes_on(const struct link *link, double response)
{
    (void)response;
    return link == &LINK_INVERSE;
}

static const struct variance CUBE = {
    .power = 3, .half_deviance = half_deviance, .goes_on = goes_on};

static void assess(const struct loss_rows *rows, size_t row, double loss, struct fit_totals *part)
{
    (void)loss;
    glm_assess(rows, row, part);
    part->likelihood = -1.5 * row_weight(rows, row) * log(rows->responses[row]);
}

static double log_likelihood(const struct fit_totals *totals, double rows)
{
    (void)rows;
    const double dispersion = totals->deviance / totals->weight;
    return totals->likelihood - totals->weight * (log(2 * M_PI * dispersion) + 1) / 2;
}

static struct prediction predict(const struct loss_variant *variant, const struct new_row *row)
{
    return glm_predict(&CUBE, variant, row);
}

static const struct loss_variant LINKS[] = {
    {"1/mu^2", &LINK_INVERSE_SQUARE, .bounded = true},
    {"inverse", &LINK_INVERSE, .bounded = true},
    {"log", &LINK_LOG, .ratio = "mean"},
    {"identity", &LINK_IDENTITY, .bounded = true},
};

const struct family INVERSE_GAUSSIAN_FAMILY = {
    .name = "inverse-gaussian",
    .code = N3PC__LOSS__NAMED,
    .variant_key = "link",
    .variants = LINKS,
    .variant_count = COUNT_OF(LINKS),
    .outcome = OUTCOME_NUMBER,
    .range = RANGE_POSITIVE,
    .working_response = glm_working_response,
    .is_likelihood = true,
    .never_negative = true,
    .evaluate = glm_evaluate,
    .curvature = glm_curvature,
    .variance = &CUBE,
    .estimates_dispersion = true,
    .assess = assess,
    .log_likelihood = log_likelihood,
    .predict = predict,
};
