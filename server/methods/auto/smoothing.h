/* A path of ever sharper logsumexp losses that ends at the job's own.
 *
 * With margins far larger than sigma the loss is all kinks, and Newton steps creep from one to the
 * next. A larger sigma rounds them off, and the optimum moves almost in a straight line as sigma
 * falls. So it can be followed, as an interior-point method follows its central path. */
#ifndef N3PC_SERVER_METHODS_AUTO_SMOOTHING_H
#define N3PC_SERVER_METHODS_AUTO_SMOOTHING_H

#include <stdbool.h>

#include "server/run.h"

struct smoothing {
    double sigma; /* in place of the job's; 0 off the path */
    double first_sigma;
    double last_sigma; /* 0 until an optimum on the path is found */
    double *last_optimum;
};

/* Takes to the path if a failed step of this length, in the Hessian's norm, calls for it. It starts
 * anew only from a larger sigma than before, and so cannot go in circles. */
bool smoothing_begin(struct smoothing *smoothing, const struct run *run, double length);

/* Whether it is time for the next sigma, with a Newton step of this length to go. */
bool smoothing_is_due(const struct smoothing *smoothing, const struct run *run, double length);

/* Lowers sigma, and turns the optimum for the old one into a guess at that for the new. */
void smoothing_sharpen(struct smoothing *smoothing, const struct run *run, double *optimum);

#endif
