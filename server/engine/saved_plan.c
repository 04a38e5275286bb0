#include "server/engine/saved_plan.h"

#include <math.h>

static double stored_lambda(const struct job *job)
{
    return isnan(job->lambda) ? -1 : job->lambda;
}

void plan_save(const struct plan *plan, const N3pc__Question *question, N3pc__Checkpoint *saved)
{
    saved->question = (N3pc__Question *)question;
    saved->sigma = plan->job.loss.sigma;
    saved->lambda = stored_lambda(&plan->job);
    saved->clients = plan->clients;
}

/* The option in which the two jobs differ, or NULL. */
static const char *find_mismatch(const struct plan *plan, const N3pc__Question *question,
                                 const N3pc__Checkpoint *saved)
{
    const char *difference = question_difference(question_or_default(saved->question), question);
    if (difference != NULL) {
        return difference;
    }
    if (saved->sigma != plan->job.loss.sigma) {
        return option_name(OPTION_LOSS);
    }
    if (saved->lambda != stored_lambda(&plan->job)) {
        return option_name(OPTION_LAMBDA);
    }
    return saved->clients != plan->clients ? option_name(OPTION_CLIENTS) : NULL;
}

bool plan_match_saved(const struct plan *plan, const N3pc__Question *question,
                      const N3pc__Checkpoint *saved, struct error *error)
{
    const char *mismatch = find_mismatch(plan, question, saved);
    return mismatch == NULL ||
           error_set(error, ERROR_INPUT,
                     "the checkpoint is of a different job: --%s does not match; repeat the first "
                     "command, or choose another --out",
                     mismatch);
}
