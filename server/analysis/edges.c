#include "server/analysis/edges.h"

#include <math.h>

#include "server/analysis/separation.h"
#include "server/analysis/start.h"

/* The parameter is a logarithm, so this is a factor of 10^8 from the null model's start. */
static const double RUN_OFF = 18;

bool edges_judge_events(struct run *run)
{
    const bool all = run->null_guess.has_only_events;
    if (!all && !run->null_guess.has_no_events) {
        return false;
    }
    run->at_floor = false;
    run_stop(run, STATUS_SEPARATED,
             "the data have %s in every row that is used, which is complete separation; nothing "
             "can be estimated%s",
             all ? "only events: the proportion is 1" : "no events: the outcome is 0",
             schema_has_intercept(run->schema) ? ", not even (Intercept)" : "");
    return true;
}

/* A loss goes on beyond the bounds and is convex, so if its optimum is out there, the best valid
 * model lies on one of them. */
bool edges_refuse_beyond_bounds(struct run *run, const struct pooled *at_model)
{
    const struct loss_variant *variant = run->job->loss.variant;
    if (!variant->bounded || isfinite(at_model->loss + at_model->totals.deviance)) {
        return false;
    }
    run->at_floor = false;
    if (separation_is_premature(run)) {
        run_stop(
            run, STATUS_DIVERGED,
            "the rounds ran out at a model that the %s link does not allow; raise --max-rounds",
            variant->name);
    } else {
        run_stop(run, STATUS_DIVERGED,
                 "the best fit lies on a bound of the %s link, where some row's mean is at the end "
                 "of its range, as under separation or in a group without events; standard errors "
                 "do not hold there, so use another link, or fewer terms",
                 variant->name);
    }
    return true;
}

bool edges_judge_extra(struct run *run)
{
    const struct family *family = run->job->loss.family;
    if (family->infinite_extra == NULL) {
        return false;
    }
    double *start = arena_take(run->scratch, run->dimension, sizeof *start);
    start_at_null(run, start);
    const uint32_t last = run->dimension - 1;
    if (fabs(run->x[last] - start[last]) < RUN_OFF) {
        return false;
    }
    const bool is_harmless = family->nuisance_name != NULL;
    run->at_floor = false;
    run_stop(run, is_harmless ? run->status : STATUS_SEPARATED, "%s", family->infinite_extra);
    return !is_harmless;
}
