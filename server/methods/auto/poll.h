/* Where the descent stands, and the polls that carry it on.
 *
 * With --participation a poll takes several exchanges. It then rolls, for as long as that works:
 * each exchange's replies correct the model, and the next exchange is asked at the corrected one.
 */
#ifndef N3PC_SERVER_METHODS_AUTO_POLL_H
#define N3PC_SERVER_METHODS_AUTO_POLL_H

#include <stdbool.h>
#include <stdint.h>

#include "server/methods/auto/curvature.h"
#include "server/methods/auto/effort.h"
#include "server/methods/auto/floor.h"
#include "server/methods/auto/smoothing.h"
#include "server/run.h"
#include "server/sums/channel.h"

/* What a poll is for. */
enum poll_purpose {
    POLL_OPEN,   /* the first look at the model */
    POLL_STEP,   /* a trial step from the base */
    POLL_REVISE, /* a better look at the base */
    POLL_ORIGIN, /* whether 0 would be a better start */
    POLL_SMOOTH, /* the first look at another level of smoothing */
};

struct descent {
    struct channel channel;
    struct curvature curvature;
    struct effort effort;
    struct stall stall;
    struct smoothing smoothing;

    struct poll_result base; /* the last one accepted */
    struct goal goal;        /* as seen from there */
    double *direction;
    double length;    /* of the direction, in the Hessian's norm */
    double fraction;  /* of it that is being tried */
    double last_gain; /* in the objective, by the step to the base */
    int rejections;   /* since the base */

    enum poll_purpose purpose;
    uint32_t exchanges_left;
    bool may_roll;
    bool rolling;
};

/* Each of these starts a poll with the purpose of its name. */
void poll_open(struct descent *descent, struct run *run);
void poll_step(struct descent *descent, struct run *run);
void poll_revise(struct descent *descent, struct run *run, double gradient_error);
void poll_origin(struct descent *descent, struct run *run);
void poll_smooth(struct descent *descent, struct run *run, const double *target);

/* Goes back to the base, and from then on holds the model still during each poll. */
void poll_stop_rolling(struct descent *descent, struct run *run);

/* After an exchange: returns false if the poll is over, and otherwise decides what comes next. */
bool poll_go_on(struct descent *descent, struct run *run);

#endif
