/* The objective along the line from one result to the next: whether to accept the step, and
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

/* It borrows both results. */
struct chord chord_between(const struct poll_result *from, const struct poll_result *to,
                           const struct run *run);

/* Whether the step is good enough to keep. The objective at its end must be finite. */
bool chord_descends(const struct chord *chord);

/* Adds the step's secant pair, leaning to the curvature at its end. */
void chord_teach(const struct chord *chord, const struct run *run, struct secants *secants);

#endif
