/* How many bytes a poll is worth: whether it brings Hessians, and how finely all is rounded.
 *
 * Each rounding is made just fine enough not to spoil the rate of convergence that the Hessian
 * allows. Hessians start coarse and rare, and grow fine and frequent for as long as progress is
 * slow, so that on hard data the method turns into Newton's. */
#ifndef N3PC_SERVER_METHODS_AUTO_EFFORT_H
#define N3PC_SERVER_METHODS_AUTO_EFFORT_H

#include <stdbool.h>
#include <stdint.h>

#include "server/methods/auto/curvature.h"
#include "server/methods/goal.h"
#include "server/run.h"
#include "server/sums/channel.h"

/* Others read it, and only effort.c writes it. */
struct effort {
    bool exact;         /* Hessians are as good as exact, and come with nearly every step */
    bool precise;       /* the members sum in twice the precision */
    uint32_t hessians;  /* learnt so far */
    bool is_current;    /* the last of them at the current model */
    double noise;       /* in that one, relative to the scales */
    double noise_asked; /* in the one that the poll under way brings; 0 if it brings none */
    double rate;        /* by which the last step shrank the gradient; NAN before the first */
};

/* Where the descent stands. */
struct outlook {
    double gradient_norm;
    double length;   /* of the step to come, in the Hessian's norm */
    double distance; /* that of a whole Newton step */
    struct goal goal;
};

/* Forgets everything, and returns the grains of an opening poll. */
struct grains effort_open(struct effort *effort, const struct run *run);

/* What has happened. Each of the first three may make the effort exact, which it then stays. */
void effort_note_hessian(struct effort *effort, const struct curvature *curvature);
void effort_note_stall(struct effort *effort);
void effort_note_new_level(struct effort *effort);  /* of smoothing */
void effort_note_no_hessian(struct effort *effort); /* the model was accepted without one */
void effort_note_rate(struct effort *effort, double rate);

/* Plain sums may be off by `error` in a gradient whose norm is at most `bound`. */
void effort_note_sum_error(struct effort *effort, const struct run *run, double error,
                           double bound);

/* Decides whether the next poll brings Hessians, and how fine. */
void effort_choose(struct effort *effort, struct outlook outlook);

/* The grains of the next poll, whose roundings are in units of `scales`. */
struct grains effort_grains(const struct effort *effort, const struct run *run,
                            const struct curvature *curvature, const double *scales,
                            struct outlook outlook);

/* Whether the step to come may well be the last. */
bool effort_near_end(const struct effort *effort, struct outlook outlook);

#endif
