/* From a Hessian estimate and a gradient to a step, by the job's rule. */
#ifndef N3PC_SERVER_METHODS_STEP_H
#define N3PC_SERVER_METHODS_STEP_H

#include <stdbool.h>

#include "server/run.h"

/* `hessian` is packed and has no penalty, `error` is its mean error l, and `gradient` has its
 * penalty. If no finite step exists it stops the run as diverged, and returns false. */
bool step_solve(struct run *run, const double *hessian, double error, const double *gradient,
                double *step);

#endif
