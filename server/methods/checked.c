/* Runs a method that knows only the gradient's norm, and checks its claims to have converged.
 *
 * Without --tol a small norm proves nothing, since tiny units also make one. Where the penalty
 * bounds the distance from the optimum, that is proof enough, and costs nothing. Otherwise one
 * exchange brings the exact Hessian. If the claim falls, the method goes on to a smaller norm. */
#include <math.h>
#include <stdlib.h>

#include "common/linalg/vector.h"
#include "server/method.h"
#include "server/methods/goal.h"
#include "server/sums/pooled.h"

/* Of the distance at which a fit has settled: what a claim must meet. */
static const double CHECKED_SHARE = 0.1;

/* A norm that has shrunk by this much may be nothing but rounding, and is worth a check. */
static const double EXHAUSTED = 1e-14;

struct checked {
    const struct method *method;
    void *state;
    bool is_checking;
    struct pooled at_model;
    double largest_norm;
    double ceiling; /* on run.tolerance, since the last claim that fell */
};

static void *create(const struct run *run)
{
    const struct method *method = run->job->checked_method;
    const struct checked made = {.method = method, .state = method->create(run)};
    return memory_copy(&made, 1, sizeof made);
}

static void destroy(void *state)
{
    struct checked *checked = state;
    checked->method->destroy(checked->state);
    pooled_free(&checked->at_model);
    free(checked);
}

static void begin(void *state, struct run *run)
{
    struct checked *checked = state;
    checked->is_checking = false;
    checked->ceiling = (double)INFINITY;
    run->tolerance = run_wanted_norm(run);
    checked->method->begin(checked->state, run);
}

/* The norm under which the penalty vouches for the model; 0 without one. It must also be small
 * beside the gradients that the run has met. */
static double vouched_norm(const struct checked *checked, const struct run *run)
{
    const double of_penalty = sqrt(2 * run->lambda * run_penalise(run, run->x, NULL));
    const double small = GOAL_BOUNDED_DISTANCE * fmax(checked->largest_norm, of_penalty);
    return fmin(fmin(goal_vouched_norm(run, run->objective), small), run->job->tolerance);
}

static void go_on(struct checked *checked, struct run *run)
{
    run_reopen(run);
    checked->is_checking = false;
    checked->method->begin(checked->state, run);
}

static void judge_claim(struct checked *checked, struct run *run)
{
    const struct pooled *at_model = &checked->at_model;
    double shrink = 0.1;
    if (isfinite(pooled_penalise(&checked->at_model, run, run->x))) {
        const struct standing standing = goal_measure(run, at_model);
        const double allowed = fmax(CHECKED_SHARE * standing.goal.settled, standing.goal.distance);
        if (standing.distance <= allowed && (run->gradient_norm <= standing.goal.norm ||
                                             goal_gradient_is_rounding(run, at_model))) {
            run_conclude(run, run->objective, run->gradient_norm, true);
            return;
        }
        shrink *= fmax(fmin(allowed / standing.distance, 1), EXHAUSTED);
    }
    run->tolerance = checked->ceiling = nextafter(shrink * run->gradient_norm, -1);
    go_on(checked, run);
}

static void advance(void *state, struct run *run)
{
    struct checked *checked = state;
    if (checked->is_checking) {
        judge_claim(checked, run);
        return;
    }
    checked->method->advance(checked->state, run);
    if (run->job->has_tolerance || !isfinite(run->gradient_norm)) {
        return;
    }
    checked->largest_norm = fmax(checked->largest_norm, run->gradient_norm);
    const double vouched = vouched_norm(checked, run);
    const double wanted = run->job->is_penalised ? vouched : run_wanted_norm(run);
    run->tolerance = fmin(fmax(wanted, EXHAUSTED * checked->largest_norm), checked->ceiling);
    if (run->status != STATUS_CONVERGED || run->gradient_norm <= vouched) {
        return;
    }
    if (run->gradient_norm > run->tolerance) {
        go_on(checked, run);
        return;
    }
    if (schema_is_wide(run->schema)) { /* which has no Hessian to ask for */
        goal_stop_at_floor(run);
        return;
    }
    run_reopen(run);
    checked->is_checking = true;
    pooled_ask(&checked->at_model, run,
               (struct query){.depth = POOLED_HESSIAN, .place.probe = run->x});
}

const struct method METHOD_CHECKED = {
    .create = create,
    .destroy = destroy,
    .begin = begin,
    .advance = advance,
};
