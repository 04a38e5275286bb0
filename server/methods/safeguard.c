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
    if (search->size < SMALLEST_STEP) {
        run_stop(run, STATUS_DIVERGED,
                 "in round %u no step, however short, lowered the objective; try --method auto",
                 run->round);
        return false;
    }
    return true;
}

static const char *advice(const struct job *job)
{
    if (job->step.kind == STEP_PROJECT) {
        return "--step project converges only near the optimum; try --step shift, or --method 3pc "
               "with --line-search on";
    }
    return "try --method auto, or --method 3pc with --line-search on";
}

bool divergence_seen(struct divergence_watch *watch, struct run *run, double objective)
{
    if (!watch->has_start) {
        *watch = (struct divergence_watch){.has_start = true, .start = objective};
    }
    const double rise = (objective - watch->start) / fmax(fabs(watch->start), 1);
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

bool safeguard_judge(struct divergence_watch *watch, struct run *run, const struct pooled *pooled)
{
    const bool overflowed = !isfinite(pooled->loss);
    const double objective = overflowed ? (double)NAN : pooled->loss;
    const double norm = overflowed ? (double)NAN : vector_norm(run->dimension, pooled->gradient);
    if (divergence_seen(watch, run, pooled->loss)) {
        run_report(run, objective, norm);
        return true;
    }
    return run_judge(run, objective, norm);
}
