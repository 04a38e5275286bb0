/* How sure a prediction is: its standard error and interval, from the model's covariance. */
#ifndef N3PC_COMMON_MODEL_BOUNDS_H
#define N3PC_COMMON_MODEL_BOUNDS_H

#include <stdbool.h>
#include <stddef.h>

#include "common/data/dataset.h"
#include "common/model/model.h"
#include "common/util/error.h"

enum bounds_kind {
    BOUNDS_CONFIDENCE, /* for the fitted value */
    BOUNDS_PREDICTION, /* for one new outcome, of weight 1 */
};

/* It borrows the model. */
struct bounder {
    const struct model *model;
    double multiple;       /* of a standard error, on each side */
    double added_variance; /* that of an outcome about its mean, or 0 */
};

struct bounds {
    double std_error; /* of the linear predictor */
    double low;       /* NAN, like high, where the interval leaves the domain of the link */
    double high;
};

/* `coverage` lies between 0 and 1. It fails, with the reason, for a model without a covariance, one
 * that predicts several classes, and BOUNDS_PREDICTION for any but a linear model. */
bool bounder_create(const struct model *model, enum bounds_kind kind, double coverage,
                    struct bounder *bounder, struct error *error);

/* Wald's interval around the row's linear predictor `margin`, taken through the link. */
struct bounds bounder_apply(const struct bounder *bounder, const struct dataset *dataset,
                            size_t row, double margin);

#endif
