#include "server/methods/safeguard.h"

#include <float.h>
#include <math.h>

#include "common/linalg/vector.h"

static const double SUFFICIENT_DECREASE = 1e-4;
static const double SMALLEST_STEP = 0x1p-100;
/* Near the optimum the true decrease is less than the rounding in the objective. */
static const double OBJECTIVE_ROUNDING = 16 * DBL_EPSILON;
static const double ROUNDING_MARGIN = 4;
/* A trial that rises by a larger share is far away, and says nothing of the rounding here. */
static const double NEARLY_LEVEL = 1e-6;

/* A method that is still learning its Hessian may wander for a while and then recover. */
enum {
    PATIENCE_ROUNDS = 50
};
static const double CLEARLY_ABOVE = 0.05;
static const double FAR_ABOVE = 1e9;

void line_search_start(struct line_search *search, const struct run *run, const double *gradient,
                       const double *direction)
{
    search->size = 1;
    search->objective = run->objective;
    search->slope = vector_dot(run->dimension, gradient, direction);
    search->last_rise = INFINITY;
}

bool line_search_accepts(struct line_search *search, double objective)
{
    /* The objective is convex, so half a step rises at most half as much. Any more is rounding,
     * which is far above the usual where margins cancel. */
    const double rise = objective - search->objective;
    if (fabs(rise) <= NEARLY_LEVEL * fabs(search->objective)) {
        search->rounding = fmax(search->rounding, rise - search->last_rise / 2);
    }
    search->last_rise = rise;
    const double allowance =
        fmax(OBJECTIVE_ROUNDING * fabs(search->objective), ROUNDING_MARGIN * search->rounding);
    return rise <= SUFFICIENT_DECREASE * search->size * search->slope + allowance;
}

bool line_search_halve(struct line_search *search, struct run *run)
{
    search->size /= 2;
    if (search->size >= SMALLEST_STEP) {
        return true;
    }
    if (run_can_separate(run)) { /* which the inference is then to look into */
        run_stop_stalled(run);
    } else {
        run_stop(run, STATUS_DIVERGED,
                 "in round %u no step, however short, lowered the objective; try --method auto",
                 run->round);
    }
    return false;
}

static const char *advice(const struct job *job)
{
    if (job->step.kind == STEP_PROJECT) {
        return "--step project converges only near the optimum; try --step shift, or --method 3pc "
               "with --line-search on";
    }
    return "try --method auto, or --method 3pc with --line-search on";
}

static double rise_above_start(const struct divergence_watch *watch, double objective)
{
    return (objective - watch->start) / fmax(fabs(watch->start), 1);
}

bool divergence_is_sudden(const struct divergence_watch *watch, double objective)
{
    return rise_above_start(watch, objective) > FAR_ABOVE;
}

bool divergence_seen(struct divergence_watch *watch, struct run *run, double objective)
{
    if (!watch->has_start) {
        *watch = (struct divergence_watch){.has_start = true, .start = objective};
    }
    const double rise = rise_above_start(watch, objective);
    watch->rounds_above = rise > CLEARLY_ABOVE ? watch->rounds_above + 1 : 0;

    if (!isfinite(watch->start)) {
        run_stop(run, STATUS_DIVERGED,
                 "the loss overflows at the starting model; rescale the data, or start elsewhere");
    } else if (!isfinite(objective)) {
        run_stop(run, STATUS_DIVERGED, "the loss overflowed by round %u; %s", run->round,
                 advice(run->job));
    } else if (rise > FAR_ABOVE || watch->rounds_above >= PATIENCE_ROUNDS) {
        run_stop(run, STATUS_DIVERGED, "by round %u the objective had risen from %.6g to %.6g; %s",
                 run->round, watch->start, objective, advice(run->job));
    }
    return run->stage_done;
}

bool safeguard_diverges(struct divergence_watch *watch, struct run *run,
                        const struct pooled *pooled)
{
    if (!divergence_seen(watch, run, pooled->loss)) {
        return false;
    }
    if (isfinite(pooled->loss)) {
        run_report(run, pooled->loss, vector_norm(run->dimension, pooled->gradient));
    } else {
        run_report(run, (double)NAN, (double)NAN);
    }
    return true;
}

bool safeguard_must_conclude(struct run *run, double objective, double gradient_norm)
{
    headway_note(&run->headway, run->round, objective, gradient_norm);
    return run->round >= run->job->max_rounds ||
           headway_has_ended(&run->headway, run->round, run->job->tolerance);
}

bool safeguard_judge(struct divergence_watch *watch, struct run *run, const struct pooled *pooled)
{
    return safeguard_diverges(watch, run, pooled) ||
           run_judge(run, pooled->loss, vector_norm(run->dimension, pooled->gradient));
}
