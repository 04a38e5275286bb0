/* Exact Newton, the baseline that sends a whole Hessian in every round. */
#include <math.h>
#include <stdlib.h>

#include "common/linalg/vector.h"
#include "server/method.h"
#include "server/methods/goal.h"
#include "server/methods/safeguard.h"
#include "server/methods/step.h"
#include "server/methods/walk.h"
#include "server/sums/pooled.h"

/* So many rounds without progress, close to the optimum, show that only rounding is left. */
enum {
    IDLE_ROUNDS = 3
};
static const double PROGRESS = 0.9;

struct newton {
    struct walk walk;
    struct pooled pooled;
    struct divergence_watch watch;
    double least_norm;
    double least_distance;
    uint32_t idle_rounds;
};

static void *create(const struct run *run)
{
    const struct newton made = {.walk = walk_create(run)};
    return memory_copy(&made, 1, sizeof made);
}

static void destroy(void *state)
{
    struct newton *newton = state;
    walk_free(&newton->walk);
    pooled_free(&newton->pooled);
    free(newton);
}

static void ask(struct newton *newton, struct run *run)
{
    const struct query query = {
        .depth = newton->walk.phase == WALK_SEARCH ? POOLED_LOSS : POOLED_HESSIAN,
        .place = walk_place(&newton->walk, run),
    };
    pooled_ask(&newton->pooled, run, query);
}

static void begin(void *state, struct run *run)
{
    struct newton *newton = state;
    newton->watch = (struct divergence_watch){0};
    newton->least_norm = newton->least_distance = (double)INFINITY;
    walk_begin(&newton->walk, run);
    ask(newton, run);
}

static bool has_converged(struct newton *newton, const struct run *run, double norm)
{
    if (run->job->has_tolerance) {
        return norm <= run_wanted_norm(run);
    }
    const struct standing standing = goal_measure(run, &newton->pooled);
    const bool is_idle = standing.distance <= standing.goal.settled &&
                         standing.distance >= PROGRESS * newton->least_distance &&
                         norm >= PROGRESS * newton->least_norm;
    newton->idle_rounds = is_idle ? newton->idle_rounds + 1 : 0;
    if (standing.distance <= standing.goal.settled) {
        newton->least_norm = fmin(newton->least_norm, norm);
        newton->least_distance = fmin(newton->least_distance, standing.distance);
    }
    return goal_is_met(standing.goal, norm, standing.distance) ||
           newton->idle_rounds >= IDLE_ROUNDS;
}

/* Returns whether the run stopped. */
static bool judge(struct newton *newton, struct run *run)
{
    if (safeguard_diverges(&newton->watch, run, &newton->pooled)) {
        return true;
    }
    const double norm = vector_norm(run->dimension, newton->pooled.gradient);
    return run_conclude(run, newton->pooled.loss, norm, has_converged(newton, run, norm));
}

static void advance(void *state, struct run *run)
{
    struct newton *newton = state;
    struct walk *walk = &newton->walk;
    const double objective = pooled_penalise(&newton->pooled, run, walk->candidate);
    /* Whether a whole step blows up depends on the outcome's units, as with large counts. */
    if (walk->phase == WALK_STEP && !run->job->has_tolerance &&
        divergence_is_sudden(&newton->watch, objective)) {
        walk_search_instead(walk, run);
    } else if (walk->phase == WALK_SEARCH) {
        walk_search(walk, run, objective);
    } else {
        walk_arrive(walk, run);
        if (!judge(newton, run) &&
            step_solve(run, newton->pooled.hessian, 0, newton->pooled.gradient, walk->direction)) {
            walk_set_out(walk, run, newton->pooled.gradient);
        }
    }
    if (!run->stage_done) {
        ask(newton, run);
    }
}

const struct method METHOD_NEWTON = {
    .create = create,
    .destroy = destroy,
    .begin = begin,
    .advance = advance,
};
