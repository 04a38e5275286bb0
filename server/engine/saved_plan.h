/* The settings that define a run's problem, which a run that resumes must share with it. */
#ifndef N3PC_SERVER_ENGINE_SAVED_PLAN_H
#define N3PC_SERVER_ENGINE_SAVED_PLAN_H

#include <stdbool.h>

#include <checkpoint.pb-c.h>

#include "server/plan.h"

/* The checkpoint borrows the question. */
void plan_save(const struct plan *plan, const N3pc__Question *question, N3pc__Checkpoint *saved);

/* The error names the option in which the two differ. */
bool plan_match_saved(const struct plan *plan, const N3pc__Question *question,
                      const N3pc__Checkpoint *saved, struct error *error);

#endif
