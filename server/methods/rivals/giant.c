/* GIANT (Wang, Roosta, Xu and Mahoney, 2018): the mean of the members' own Newton steps for the
 * pooled gradient, with a line search. */
#include <stdlib.h>

#include "common/linalg/vector.h"
#include "server/methods/rivals/ladder.h"
#include "server/methods/rivals/rival.h"
#include "server/methods/safeguard.h"

struct giant {
    enum {
        EVALUATING,
        SOLVING,
        SEARCHING
    } phase;
    struct pooled at_model;
    N3pc__Solve solve;
    struct task_mean solutions;
    struct ladder ladder;
    struct divergence_watch watch;
};

static void *create(const struct run *run)
{
    const struct giant made = {.solve = N3PC__SOLVE__INIT, .ladder = ladder_create(run)};
    return memory_copy(&made, 1, sizeof made);
}

static void destroy(void *state)
{
    struct giant *giant = state;
    pooled_free(&giant->at_model);
    task_mean_free(&giant->solutions);
    ladder_free(&giant->ladder);
    free(giant);
}

static void evaluate(struct giant *giant, struct run *run, struct place place)
{
    giant->phase = EVALUATING;
    pooled_ask(&giant->at_model, run, (struct query){.depth = POOLED_GRADIENT, .place = place});
}

static void begin(void *state, struct run *run)
{
    struct giant *giant = state;
    giant->watch = (struct divergence_watch){0};
    evaluate(giant, run, (struct place){.point = run->x});
}

static void solve(struct giant *giant, struct run *run)
{
    giant->phase = SOLVING;
    giant->solve.vector = giant->at_model.gradient;
    giant->solve.n_vector = run->dimension;
    giant->solve.lambda = run->lambda;
    task_mean_solve(&giant->solutions, run, (struct place){0}, &giant->solve, 1);
}

static void search(struct giant *giant, struct run *run)
{
    giant->phase = SEARCHING;
    vector_copy(run->dimension, giant->solutions.values, giant->ladder.direction);
    vector_scale(run->dimension, -1, giant->ladder.direction);
    ladder_start(&giant->ladder, run, giant->at_model.gradient);
}

static void advance(void *state, struct run *run)
{
    struct giant *giant = state;
    switch (giant->phase) {
    case EVALUATING:
        pooled_penalise(&giant->at_model, run, run->x);
        if (!safeguard_judge(&giant->watch, run, &giant->at_model)) {
            solve(giant, run);
        }
        break;
    case SOLVING:
        if (!task_mean_failed(&giant->solutions, run)) {
            search(giant, run);
        }
        break;
    case SEARCHING:
        if (ladder_advance(&giant->ladder, run)) {
            evaluate(giant, run, (struct place){.advance = giant->ladder.size});
        }
        break;
    }
}

const struct rival RIVAL_GIANT = {
    .method = {.create = create, .destroy = destroy, .begin = begin, .advance = advance},
    .parameters = {[LADDER_ALPHA] = {"alpha", 0.1, 1}, [LADDER_BETA] = {"beta", 0.25, 1}},
    .shortens_steps = true,
};
