/* A backtracking line search that tries ten steps in each exchange, as GIANT's authors do. */
#ifndef N3PC_SERVER_METHODS_RIVALS_LADDER_H
#define N3PC_SERVER_METHODS_RIVALS_LADDER_H

#include <stdbool.h>

#include "server/methods/rivals/task_mean.h"

/* The order of a method's parameters, if it searches so. */
enum ladder_parameter {
    LADDER_ALPHA, /* the share of the slope by which the objective must fall */
    LADDER_BETA,  /* from one step to the next */
};

struct ladder {
    double *direction; /* the caller writes it before ladder_start() */
    double slope;
    double size; /* of the step that was taken */
    N3pc__Ladder rungs;
    struct task_mean mean;
};

struct ladder ladder_create(const struct run *run);
void ladder_free(struct ladder *ladder);

/* From run.x, which is the members' point, has been reported, and has this gradient. It asks for an
 * exchange, or stops the run. */
void ladder_start(struct ladder *ladder, struct run *run, const double *gradient);

/* After each of its exchanges. If it returns true it has moved the model, and the members must
 * advance by `size`. Otherwise it has asked again, or stopped the run. */
bool ladder_advance(struct ladder *ladder, struct run *run);

#endif
