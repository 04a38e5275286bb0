/* Fits R's null model: the offsets, with an intercept if the model has one. */
#ifndef N3PC_SERVER_ANALYSIS_NULL_MODEL_H
#define N3PC_SERVER_ANALYSIS_NULL_MODEL_H

#include <stdbool.h>
#include <stdint.h>

#include "server/analysis/probe.h"
#include "server/run.h"

struct null_model {
    double loss; /* the result; NAN if it could not be found */

    enum pooled_depth final_depth;
    bool is_final; /* the exchange under way is at the answer */
    uint32_t exchanges;
    double step;   /* of the intercept, from the best point so far */
    double radius; /* bounds the next step */
};

/* Launches the first probe. The last one will be of at least `depth`, and at the null model unless
 * that is infinite. */
void null_model_begin(struct null_model *model, enum pooled_depth depth, struct probe *probe,
                      struct run *run);

/* Takes the probe's result. Returns whether it has launched another. */
bool null_model_advance(struct null_model *model, struct probe *probe, struct run *run);

#endif
