/* Where a fit starts if not at 0: at the solution of a least-squares problem that the family sets,
 * as in R, with the extra parameters where the family puts them. */
#ifndef N3PC_SERVER_ANALYSIS_START_H
#define N3PC_SERVER_ANALYSIS_START_H

#include <stdbool.h>

#include "server/run.h"
#include "server/sums/pooled.h"

/* Whether the members are asked for that problem. A job that clients of level 0 can run is not. */
bool start_has_problem(const struct run *run);

/* What the sums of the survey say about the null model. */
struct null_guess start_guess_null(const struct run *run, const struct pooled *survey);

/* Writes run.null_guess out as a point. It is within the loss's bounds if the model has an
 * intercept and no offset. */
void start_at_null(const struct run *run, double *point);

/* Writes the problem's solution, with 0 for the columns that `aside` flags. Returns false if there
 * is none. */
bool start_at_solution(const struct run *run, const struct pooled *problem, const bool *aside,
                       double *point);

#endif
