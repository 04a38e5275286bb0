#include "common/model/model.h"

#include <stdlib.h>

void model_free(struct model *model)
{
    schema_destroy(model->schema);
    free(model->values);
    fit_statistics_destroy(model->statistics);
    *model = (struct model){0};
}

void fit_statistics_destroy(struct fit_statistics *statistics)
{
    if (statistics != NULL) {
        free(statistics->std_errors);
        free(statistics->covariance);
        free(statistics->covariance_root);
        free(statistics->separated);
        free(statistics);
    }
}
