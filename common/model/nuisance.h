/* A family's parameter that is no coefficient, such as theta of the negative binomial. The model
 * holds its logarithm as the last value. */
#ifndef N3PC_COMMON_MODEL_NUISANCE_H
#define N3PC_COMMON_MODEL_NUISANCE_H

#include <math.h>

#include "common/model/model.h"

struct nuisance {
    const char *name; /* NULL if the family has none */
    double value;
    double std_error; /* NAN if it is not defined */
};

static inline struct nuisance nuisance_of(const struct model *model)
{
    struct nuisance nuisance = {model->loss.family->nuisance_name, NAN, NAN};
    if (nuisance.name != NULL) {
        const uint32_t last = model_coefficient_count(model);
        nuisance.value = exp(model->values[last]);
        if (model->statistics != NULL && model->statistics->std_errors != NULL) {
            nuisance.std_error = nuisance.value * model->statistics->std_errors[last];
        }
    }
    return nuisance;
}

#endif
