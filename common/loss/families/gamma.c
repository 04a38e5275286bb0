/* Positive outcomes with a constant coefficient of variation. */
#include "common/loss/elementary.h"
#include "common/loss/glm.h"
#include "common/loss/stirling.h"
#include "common/util/memory.h"

static double half_deviance(double response, double mean)
{
    return elementary_exp_excess(log(response / mean));
}

static const struct variance SQUARE = {.power = 2, .half_deviance = half_deviance};

static void assess(const struct loss_rows *rows, size_t row, double loss, struct fit_totals *part)
{
    (void)loss;
    glm_assess(rows, row, part);
    part->likelihood = -row_weight(rows, row) * log(rows->responses[row]);
}

/* As R's: at the shape that the deviance suggests, and not at its best one. */
static double log_likelihood(const struct fit_totals *totals, double rows)
{
    (void)rows;
    const double shape = totals->weight / totals->deviance;
    return totals->likelihood + totals->weight * (log(shape) - stirling_excess(shape) - 0.5);
}

static struct prediction predict(const struct loss_variant *variant, const struct new_row *row)
{
    return glm_predict(&SQUARE, variant, row);
}

static const struct loss_variant LINKS[] = {
    {"inverse", &LINK_INVERSE, .bounded = true},
    {"log", &LINK_LOG, .ratio = "mean"},
    {"identity", &LINK_IDENTITY, .bounded = true},
};

const struct family GAMMA_FAMILY = {
    .name = "gamma",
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
    .variance = &SQUARE,
    .estimates_dispersion = true,
    .assess = assess,
    .log_likelihood = log_likelihood,
    .predict = predict,
};
