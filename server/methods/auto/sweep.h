/* Where the descent stands, and the sweeps that carry it on.
 *
 * With --participation a sweep takes several waves. It then rolls, for as long as that works: each
 * wave's replies correct the model, and the next wave is asked at the corrected one. */
#ifndef N3PC_SERVER_METHODS_AUTO_SWEEP_H
#define N3PC_SERVER_METHODS_AUTO_SWEEP_H

#include <stdbool.h>
#include <stdint.h>

#include "server/methods/auto/channel.h"
#include "server/methods/auto/curvature.h"
#include "server/methods/auto/effort.h"
#include "server/methods/auto/floor.h"
#include "server/methods/auto/smoothing.h"
#include "server/run.h"

/* What a sweep is for. */
enum errand {
    ERRAND_OPEN,   /* the first look at the model */
    ERRAND_STEP,   /* a trial step from the base */
    ERRAND_REVISE, /* a better look at the base */
    ERRAND_ORIGIN, /* whether 0 would be a better start */
    ERRAND_SMOOTH, /* the first look at another level of smoothing */
};

struct descent {
    struct channel channel;
    struct curvature curvature;
    struct effort effort;
    struct stall stall;
    struct smoothing smoothing;

    struct sweep_reading base; /* the last one accepted */
    struct goal goal;          /* as seen from there */
    double *direction;
    double length;   /* of the direction, in the Hessian's norm */
    double fraction; /* of it that is being tried */
    int rejections;  /* since the base */

    enum errand errand;
    uint32_t waves_left;
    bool may_roll;
    bool rolling;
};

/* Each of these starts a sweep with the errand of its name. */
void sweep_open(struct descent *descent, struct run *run);
void sweep_step(struct descent *descent, struct run *run);
void sweep_revise(struct descent *descent, struct run *run, double gradient_error);
void sweep_origin(struct descent *descent, struct run *run);
void sweep_smooth(struct descent *descent, struct run *run, const double *target);

/* Goes back to the base, and from then on holds the model still during each sweep. */
void sweep_stop_rolling(struct descent *descent, struct run *run);

/* After a wave: returns false if the sweep is over, and otherwise decides what comes next. */
bool sweep_go_on(struct descent *descent, struct run *run);

#endif
