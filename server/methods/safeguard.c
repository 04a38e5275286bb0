#include "server/methods/safeguard.h"

#include <float.h>
#include <math.h>

#include "common/linalg/vector.h"

static const double SUFFICIENT_DECREASE = 1e-4;
static const double SMALLEST_STEP = 0x1p-100;
/* Near the optimum the true decrease is less than the rounding in the objective. */
static const double OBJECTIVE_ROUNDING = 16 * DBL_EPSILON;

/* A method that is still learning its Hessian may wander for a while and then recover. */
enum {
    PATIENCE_ROUNDS = 50
};
static const double CLEARLY_ABOVE = 0.05;
static const double FAR_ABOVE = 1e9;

struct line_search line_search_start(const struct run *run, const double *gradient,
                                     const double *direction)
{
    return (struct line_search){1, run->objective, vector_dot(run->dimension, gradient, direction)};
}

bool line_search_accepts(const struct line_search *search, double objective)
{
    return objective <= search->objective + SUFFICIENT_DECREASE * search->size * search->slope +
                            OBJECTIVE_ROUNDING * fabs(search->objective);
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
