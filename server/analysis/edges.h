/* Fits that end at an edge of their family: for want of events, beyond a link's bounds, or with an
 * extra parameter that has run off to infinity. */
#ifndef N3PC_SERVER_ANALYSIS_EDGES_H
#define N3PC_SERVER_ANALYSIS_EDGES_H

#include <stdbool.h>

#include "server/run.h"
#include "server/sums/pooled.h"

/* Stops the run as separated if no row has an event, or every trial is one, and returns whether it
 * did. */
bool edges_judge_events(struct run *run);

/* From the sums at the run's model, with totals: stops the run as diverged if the model is out of
 * bounds, and returns whether it did. */
bool edges_refuse_beyond_bounds(struct run *run, const struct pooled *at_model);

/* Amends the verdict if the extra parameter has run off. A nuisance parameter then leaves the other
 * estimates valid. Returns whether the run has become separated, and so has no standard errors. */
bool edges_judge_extra(struct run *run);

#endif
