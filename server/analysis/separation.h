/* Finds out whether an unpenalised loss falls for ever along some direction. */
#ifndef N3PC_SERVER_ANALYSIS_SEPARATION_H
#define N3PC_SERVER_ANALYSIS_SEPARATION_H

#include <stdbool.h>
#include <stdint.h>

#include "server/analysis/probe.h"
#include "server/analysis/subspace.h"
#include "server/run.h"

enum separation_kind {
    SEPARATION_NONE,    /* or none that could be shown */
    SEPARATION_PARTIAL, /* some rows can be predicted without error */
    SEPARATION_COMPLETE,
};

struct separation {
    enum separation_kind kind; /* the result */
    double *direction;         /* in which the loss falls, unless there is none */

    /* Where such a direction may lie. Its metric is the Hessian of the null model. */
    struct subspace suspects;
    double *null_model;
    double unit;    /* of the loss */
    uint32_t moves; /* of the null model toward the model, after a search has failed */
    bool is_moving; /* the exchange under way is for its new Hessian */

    /* The descent under way. */
    double *base; /* the best point so far */
    double base_loss;
    double *step; /* Newton's, from there */
    uint32_t exchanges;

    /* The tests. */
    double *anchor;   /* where the first descent ended; NULL until then */
    double reach;     /* how far they go from there */
    double ceiling;   /* on the loss, for one to pass */
    bool is_testing;  /* the exchange under way is far out along `direction` */
    bool may_descend; /* again, if that test fails */
};

/* Takes the probe of the null model, with its Hessian. A zeroed one is ready, and this may be
 * called again. It launches nothing. */
void separation_begin(struct separation *separation, const struct run *run, struct probe *null);
void separation_free(struct separation *separation);

/* Takes the result of a probe: first one at the model, with its Hessian, and then its own.
 * Returns whether it has launched another. */
bool separation_advance(struct separation *separation, struct probe *probe, struct run *run);

/* Whether the run was given too few rounds to show where it is going. */
bool separation_is_premature(const struct run *run);

#endif
