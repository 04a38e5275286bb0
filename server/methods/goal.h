/* When a fit has converged.
 *
 * With --tol, the gradient's norm alone decides. That norm is in the data's units, so without
 * --tol the *distance* decides: the length of Newton's step in the Hessian's norm, relative to the
 * size of the loss. No change of units alters that. The norm must then still come under the
 * default of --tol, wherever doubles allow it. */
#ifndef N3PC_SERVER_METHODS_GOAL_H
#define N3PC_SERVER_METHODS_GOAL_H

#include <stdbool.h>

#include "server/run.h"
#include "server/sums/pooled.h"

/* The most that the penalty's bound may leave of the relative distance. The bound takes the data
 * to have no curvature at all, so the true distance is far smaller. */
#define GOAL_BOUNDED_DISTANCE 1e-5

/* The objective around run.x. */
struct terrain {
    double objective;
    const double *diagonal; /* of the loss's Hessian */
    const double *own;      /* 1 over the diagonal of the objective's inverse Hessian */
    bool norm_in_reach;     /* as far as is known, doubles allow the default of --tol */
};

/* A fit has converged when it meets the first two bounds. Either may be infinite. */
struct goal {
    double norm;
    double distance;
    /* A larger distance, which will do once rounding has stopped all progress; 0 with --tol. */
    double settled;
};

struct goal goal_find(const struct run *run, const struct terrain *terrain);

static inline bool goal_is_met(struct goal goal, double norm, double distance)
{
    return norm <= goal.norm && (distance <= goal.distance || goal.settled == 0);
}

/* The square of this is the scale against which changes in the objective count as small. */
double goal_size_of_loss(const struct run *run, double objective);

/* Whether a distance is small beside the standard errors. */
bool goal_is_near(const struct run *run, double objective, double distance);

/* The norm of the gradient under which the penalty alone shows the model to be close to the
 * optimum, whatever the data's curvature; 0 without a penalty. */
double goal_vouched_norm(const struct run *run, double objective);

/* Stops a run that has no Hessian to judge by, once rounding has ended all progress. */
void goal_stop_at_floor(struct run *run);

struct standing {
    double distance;
    struct goal goal;
};

/* The distance and the goal from exact sums at run.x, which have the Hessian and, but for that, the
 * penalty. The distance is only a lower bound where that shows it to be far from the goal. */
struct standing goal_measure(const struct run *run, const struct pooled *at_model);

/* Whether the last bits of the coefficients and of the data account for every entry of the
 * gradient. The sums are as for goal_measure(). */
bool goal_gradient_is_rounding(const struct run *run, const struct pooled *at_model);

#endif
