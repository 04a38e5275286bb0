/* The objective along the line from one evaluation to the next: whether to accept the step, and
 * what it says of the curvature. */
#ifndef N3PC_SERVER_METHODS_AUTO_CHORD_H
#define N3PC_SERVER_METHODS_AUTO_CHORD_H

#include <stdbool.h>

#include "server/methods/secants.h"
#include "server/run.h"
#include "server/sums/channel.h"

struct chord {
    const struct poll_result *from;
    const struct poll_result *to;
    double *step; /* in run.scratch */
    double rise;  /* of the objective */
    double first_slope;
    double last_slope;
};

struct chord chord_between(const struct poll_result *from, const struct poll_result *to,
                           const struct run *run);

bool chord_descends(const struct chord *chord);

void chord_teach(const struct chord *chord, const struct run *run, struct secants *secants);

#endif
