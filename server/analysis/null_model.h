/* Fits R's null model: the offsets, with an intercept if the model has one, and with the family's
 * extra parameters. A nuisance parameter keeps its value from the run's model. */
#ifndef N3PC_SERVER_ANALYSIS_NULL_MODEL_H
#define N3PC_SERVER_ANALYSIS_NULL_MODEL_H

#include <stdbool.h>
#include <stdint.h>

#include "server/analysis/probe.h"
#include "server/run.h"

enum null_phase {
    NULL_DIRECT,   /* the derivatives at the guess give the intercepts in closed form */
    NULL_STEPPING, /* by Newton's method */
    NULL_FINAL,
    NULL_STAND_IN, /* the start's matrix will stand in for the null model's Hessian */
};

struct null_model {
    double loss; /* the result; NAN if it could not be found */

    enum pooled_depth final_depth;
    enum null_phase phase;
    uint32_t exchanges;
    double *step;  /* from the best point so far */
    double radius; /* bounds each entry of the next one */
};

/* The parameters that it fits. */
uint32_t null_model_parameters(const struct run *run);

/* Launches the first probe, for a zeroed or a used null model. Unless the last one overflows, it
 * will be of at least `depth`, and at or near the null model if that is finite. */
void null_model_begin(struct null_model *model, enum pooled_depth depth, struct probe *probe,
                      struct run *run);
void null_model_free(struct null_model *model);

/* Takes the probe's result. Returns whether it has launched another. */
bool null_model_advance(struct null_model *model, struct probe *probe, struct run *run);

#endif
