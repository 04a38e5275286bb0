/* A fit's statistics as the members "statistics", "cautions", "covariance" and "terms" of
 * model.json. */
#ifndef N3PC_COMMON_MODEL_STATISTICS_JSON_H
#define N3PC_COMMON_MODEL_STATISTICS_JSON_H

#include <stdbool.h>

#include <jansson.h>

#include "common/model/model.h"
#include "common/util/error.h"

/* Adds them to the root, for a model that has statistics. */
void statistics_to_json(const struct model *model, json_t *root);

/* Gives a model that has its schema the statistics of `root`, if there are any, without
 * `std_errors` and `separated`. Trusts nothing. After a failure the model is still to be freed. */
bool statistics_from_json(const json_t *root, struct model *model, struct error *error);

#endif
