/* Finds out whether an unpenalised loss falls for ever along some direction. */
#ifndef N3PC_SERVER_ANALYSIS_SEPARATION_H
#define N3PC_SERVER_ANALYSIS_SEPARATION_H

#include <stdbool.h>
#include <stdint.h>

#include "server/analysis/probe.h"
#include "server/run.h"

enum {
    AMPLE_ROUNDS = 100 /* a run that stops sooner was cut short on purpose */
};

enum separation_kind {
    SEPARATION_NONE,    /* or none that could be shown */
    SEPARATION_PARTIAL, /* some rows can be predicted without error */
    SEPARATION_COMPLETE,
};

struct separation {
    enum separation_kind kind; /* the result */
    double *direction;         /* in which the loss falls, unless there is none */

    double *reference; /* the Hessian of the null model, by which directions are measured */
    double unit;       /* of the loss */
    double *base;      /* the best point so far */
    double base_loss;
    double *step;          /* Newton's, from there */
    double fall;           /* twice what the step promises to take off the loss */
    double squared_length; /* of the step */
    bool is_endless;       /* the last steps were those of a loss with no minimum */
    uint32_t exchanges;
    bool is_testing; /* the exchange under way is far out along `direction` */
};

/* A zeroed one is ready, and this may be called again. It launches nothing. */
void separation_begin(struct separation *separation, const struct run *run,
                      const double *null_hessian);
void separation_free(struct separation *separation);

/* Takes the result of a probe: first one at the model, with its Hessian, and then its own.
 * Returns whether it has launched another. */
bool separation_advance(struct separation *separation, struct probe *probe, struct run *run);

#endif
