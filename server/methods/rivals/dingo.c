/* DINGO (Crane and Roosta, 2019): lowers the norm of the gradient g, along the first of three
 * directions p with <p, Hg> <= -theta |g|^2. Each is asked for only if the one before fails. */
#include <math.h>
#include <stdlib.h>

#include "common/linalg/vector.h"
#include "server/methods/rivals/rival.h"
#include "server/methods/rivals/task_mean.h"
#include "server/methods/safeguard.h"

enum {
    THETA,
    PHI,
    RHO
};

/* The authors take this step even if it fails the test. */
static const double SMALLEST_STEP = 0x1p-10;

struct dingo {
    enum {
        STARTING,
        SOLVING,
        SEARCHING
    } phase;
    struct pooled pooled; /* at the model, and during a search at the step on trial */
    N3pc__Solve solve;
    struct task_mean solutions;
    double *product; /* Hg */
    double *direction;
    double size;
    struct divergence_watch watch;
};

static void *create(const struct run *run)
{
    const struct dingo made = {
        .product = memory_zeroed(run->dimension, sizeof(double)),
        .direction = memory_zeroed(run->dimension, sizeof(double)),
    };
    return memory_copy(&made, 1, sizeof made);
}

static void destroy(void *state)
{
    struct dingo *dingo = state;
    pooled_free(&dingo->pooled);
    task_mean_free(&dingo->solutions);
    free(dingo->product);
    free(dingo->direction);
    free(dingo);
}

static void evaluate(struct dingo *dingo, struct run *run, struct place place)
{
    pooled_ask(&dingo->pooled, run, (struct query){.depth = POOLED_GRADIENT, .place = place});
}

static void begin(void *state, struct run *run)
{
    struct dingo *dingo = state;
    dingo->phase = STARTING;
    dingo->watch = (struct divergence_watch){0};
    evaluate(dingo, run, (struct place){.point = run->x});
}

/* The members are `behind` the model by that multiple of the last direction. */
static void start_round(struct dingo *dingo, struct run *run, double behind)
{
    if (safeguard_judge(&dingo->watch, run, &dingo->pooled)) {
        return;
    }
    dingo->phase = SOLVING;
    n3pc__solve__init(&dingo->solve);
    dingo->solve.kind = N3PC__SOLVE__KIND__WITH_PRODUCT;
    dingo->solve.vector = dingo->pooled.gradient;
    dingo->solve.n_vector = run->dimension;
    dingo->solve.lambda = run->lambda;
    task_mean_solve(&dingo->solutions, run, (struct place){.advance = behind}, &dingo->solve, 2);
}

static void ask_next_case(struct dingo *dingo, struct run *run, double bound)
{
    const bool was_damped = dingo->solve.kind == N3PC__SOLVE__KIND__DAMPED;
    n3pc__solve__init(&dingo->solve);
    dingo->solve.kind = was_damped ? N3PC__SOLVE__KIND__CORRECTION : N3PC__SOLVE__KIND__DAMPED;
    dingo->solve.phi = run->job->parameters[PHI];
    if (was_damped) {
        dingo->solve.vector = dingo->product;
        dingo->solve.n_vector = run->dimension;
        dingo->solve.bound = bound;
    }
    task_mean_solve(&dingo->solutions, run, (struct place){0}, &dingo->solve, 1);
}

static void take_solutions(struct dingo *dingo, struct run *run)
{
    const uint32_t dimension = run->dimension;
    const bool is_correction = dingo->solve.kind == N3PC__SOLVE__KIND__CORRECTION;
    if (dingo->solve.kind == N3PC__SOLVE__KIND__WITH_PRODUCT) {
        vector_copy(dimension, dingo->solutions.values + dimension, dingo->product);
    }
    if (!is_correction) {
        vector_clear(dimension, dingo->direction);
    }
    vector_add_scaled(dimension, -1, dingo->solutions.values, dingo->direction);

    const double bound = run->job->parameters[THETA] * run->gradient_norm * run->gradient_norm;
    if (!is_correction && vector_dot(dimension, dingo->direction, dingo->product) > -bound) {
        ask_next_case(dingo, run, bound);
        return;
    }
    dingo->phase = SEARCHING;
    dingo->size = 1;
    evaluate(dingo, run, (struct place){.direction = dingo->direction, .trial = 1});
}

static void take_trial(struct dingo *dingo, struct run *run)
{
    const uint32_t dimension = run->dimension;
    double *x = arena_copy(run->scratch, run->x, dimension, sizeof *x);
    vector_add_scaled(dimension, dingo->size, dingo->direction, x);
    const bool is_finite = isfinite(pooled_penalise(&dingo->pooled, run, x));
    const double *gradient = dingo->pooled.gradient;
    const double slope = 2 * vector_dot(dimension, dingo->direction, dingo->product);
    const double allowed =
        run->gradient_norm * run->gradient_norm + run->job->parameters[RHO] * dingo->size * slope;
    if (dingo->size <= SMALLEST_STEP ||
        (is_finite && vector_dot(dimension, gradient, gradient) <= allowed)) {
        run_move(run, x);
        start_round(dingo, run, dingo->size);
    } else {
        dingo->size /= 2;
        evaluate(dingo, run, (struct place){.trial = dingo->size});
    }
}

static void advance(void *state, struct run *run)
{
    struct dingo *dingo = state;
    switch (dingo->phase) {
    case STARTING:
        pooled_penalise(&dingo->pooled, run, run->x);
        start_round(dingo, run, 0);
        break;
    case SOLVING:
        if (!task_mean_failed(&dingo->solutions, run)) {
            take_solutions(dingo, run);
        }
        break;
    case SEARCHING:
        take_trial(dingo, run);
        break;
    }
}

const struct rival RIVAL_DINGO = {
    .method = {.create = create, .destroy = destroy, .begin = begin, .advance = advance},
    .parameters = {[THETA] = {"theta", 1e-4, INFINITY},
                   [PHI] = {"phi", 1e-6, INFINITY},
                   [RHO] = {"rho", 1e-4, 1}},
    .shortens_steps = true,
};
