/* A path of ever harder problems that ends at the job's own.
 *
 * Where margins are far larger than the width of the loss's kinks, Newton steps creep from one kink
 * to the next. A larger sigma rounds off those of logsumexp, and a larger penalty keeps the margins
 * of separable classes small. The optimum moves almost in a straight line as either falls, so it
 * can be followed, as an interior-point method follows its central path. */
#ifndef N3PC_SERVER_METHODS_AUTO_SMOOTHING_H
#define N3PC_SERVER_METHODS_AUTO_SMOOTHING_H

#include <stdbool.h>

#include "server/methods/auto/curvature.h"
#include "server/run.h"
#include "server/sums/channel.h"

/* A level is a sigma for logsumexp, and otherwise a lambda. */
struct smoothing {
    double level; /* 0 off the path */
    double first_level;
    double last_level; /* 0 until an optimum on the path is found */
    double *last_optimum;
};

/* Each takes to the path if that is called for, and returns whether it did: at 0 with the first
 * Hessian, or after a failed step of this length in the Hessian's norm. It starts anew only from a
 * higher level than before, and so cannot go in circles. */
bool smoothing_begin_if_separable(struct smoothing *smoothing, const struct run *run,
                                  const struct curvature *curvature);
bool smoothing_begin_if_kinked(struct smoothing *smoothing, const struct run *run, double length);

/* The problem at this level: what the members are told, and `run` with the penalty in force. */
double smoothing_sigma(const struct smoothing *smoothing, const struct run *run);
struct run smoothing_view(const struct smoothing *smoothing, const struct run *run);

/* Whether the run is on the path, and too short of rounds to stay there. */
bool smoothing_must_end(const struct smoothing *smoothing, const struct run *run);

/* Whether it is on the path and close to this level's optimum, by the Newton step from `base`. */
bool smoothing_is_close(const struct smoothing *smoothing, const struct run *run,
                        const struct poll_result *base, double length);

/* Lowers the level, and turns the optimum of the old one into a guess at that of the new. */
void smoothing_sharpen(struct smoothing *smoothing, const struct run *run, double *optimum);

#endif
