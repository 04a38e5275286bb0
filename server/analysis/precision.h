/* --tol is in the data's units. This weighs it against rounding and against standard errors. */
#ifndef N3PC_SERVER_ANALYSIS_PRECISION_H
#define N3PC_SERVER_ANALYSIS_PRECISION_H

#include "server/run.h"
#include "server/sums/pooled.h"

/* If a method used up its rounds on a gradient that is only rounding, the run is at the floor of
 * --tol or, without that, has converged. `at_model` must have the Hessian. */
void precision_find_floor(struct run *run, const struct pooled *at_model);

/* The gradient's norm at the model as it is saved. If the columns were conditioned, the method
 * could only bound that, so it is reported anew, and decides whether --tol is met. */
double precision_of_saved_model(struct run *run, const struct pooled *at_model);

/* Amends the method's verdict on a fit that has standard errors, and lies `shortfall` of them from
 * the optimum. */
void precision_judge(struct run *run, double gradient_norm, double shortfall);

#endif
