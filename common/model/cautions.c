#include "common/model/cautions.h"

#include <math.h>

static const double DEVIANCE_ROUNDING = 1e-6;

/* Under any other family, the model's own errors do not rest on the residuals. */
static const char *of_perfect_fit(const struct model *model)
{
    const struct fit_statistics *statistics = model->statistics;
    const bool rest_on_residuals =
        model->loss.family->estimates_dispersion || statistics->vcov.kind != VCOV_MODEL;
    return statistics->is_perfect && rest_on_residuals
               ? "This is an essentially perfect fit: the residuals are only rounding, so the "
                 "standard errors and p-values are unreliable. Check whether the outcome is "
                 "constant, or is worked out from the terms."
               : NULL;
}

static const char *of_weights(const struct model *model)
{
    const struct fit_statistics *statistics = model->statistics;
    if (!model->loss.family->doubts_fractional_weights || statistics->has_whole_weights ||
        statistics->vcov.kind != VCOV_MODEL) {
        return NULL;
    }
    return isnan(statistics->events)
               ? "The standard errors take the weights for counts of rows. Unless all are whole "
                 "numbers, R's coxph would give robust errors instead, as --vcov HC0 does."
               : "Some weights are not whole numbers, yet the standard errors take them for counts "
                 "of rows. R's coxph would give robust errors instead, as --vcov HC0 does.";
}

/* The null model is one of those that the fit could have chosen. */
static const char *of_local_maximum(const struct model *model)
{
    const struct fit_statistics *statistics = model->statistics;
    return model->loss.variant->has_plateau && statistics->std_errors != NULL &&
                   !statistics->is_perfect &&
                   statistics->deviance > (1 + DEVIANCE_ROUNDING) * statistics->null_deviance
               ? "This fit is worse than the null model, so it is only a local maximum of the "
                 "likelihood. Give --start the model.json of a smaller fit, or use another link."
               : NULL;
}

struct cautions cautions_of(const struct model *model)
{
    static const char *(*const FINDERS[MOST_CAUTIONS])(const struct model *) = {
        of_perfect_fit, of_weights, of_local_maximum};
    struct cautions cautions = {0};
    const bool has_tests =
        model->statistics != NULL && model->statistics->separated == NULL && model->lambda == 0;
    for (size_t i = 0; has_tests && i < MOST_CAUTIONS; i++) {
        cautions.sentences[cautions.count] = FINDERS[i](model);
        cautions.count += cautions.sentences[cautions.count] != NULL;
    }
    return cautions;
}
