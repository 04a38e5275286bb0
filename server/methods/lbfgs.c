/* L-BFGS, the baseline that sends no Hessians. The gradient comes with every trial, so that a
 * step accepted at once takes a single exchange. */
#include <stdlib.h>

#include "common/linalg/vector.h"
#include "server/method.h"
#include "server/methods/safeguard.h"
#include "server/methods/secants.h"
#include "server/sums/pooled.h"

enum {
    PAIRS = 30
};

struct lbfgs {
    bool is_starting;
    struct pooled pooled; /* at the candidate */
    struct secants secants;
    struct line_search search;
    struct divergence_watch watch;
    double *gradient; /* at run.x */
    double *direction;
    double *candidate;
};

static void *create(const struct run *run)
{
    struct lbfgs *method = memory_zeroed(1, sizeof *method);
    method->secants = secants_create(run->dimension, PAIRS);
    method->gradient = memory_zeroed(run->dimension, sizeof(double));
    method->direction = memory_zeroed(run->dimension, sizeof(double));
    method->candidate = memory_zeroed(run->dimension, sizeof(double));
    return method;
}

static void destroy(void *state)
{
    struct lbfgs *method = state;
    pooled_free(&method->pooled);
    secants_free(&method->secants);
    free(method->gradient);
    free(method->direction);
    free(method->candidate);
    free(method);
}

static void ask(struct lbfgs *method, struct run *run)
{
    vector_copy(run->dimension, run->x, method->candidate);
    if (!method->is_starting) {
        vector_add_scaled(run->dimension, method->search.size, method->direction,
                          method->candidate);
    }
    pooled_ask(&method->pooled, run,
               (struct query){.depth = POOLED_GRADIENT, .place.point = method->candidate});
}

/* The pairs are kept: even if the members have changed, they are a fair guess of the curvature. */
static void begin(void *state, struct run *run)
{
    struct lbfgs *method = state;
    method->is_starting = true;
    method->watch = (struct divergence_watch){0};
    ask(method, run);
}

static void accept(struct lbfgs *method, struct run *run)
{
    double *step = arena_take(run->scratch, run->dimension, sizeof *step);
    double *change = arena_take(run->scratch, run->dimension, sizeof *change);
    vector_subtract(run->dimension, method->candidate, run->x, step);
    vector_subtract(run->dimension, method->pooled.gradient, method->gradient, change);
    secants_add(&method->secants, step, change);
    run_move(run, method->candidate);
}

/* The inverse Hessian under the pairs is the multiple of I that fits the newest of them. */
static double initial_scale(const struct lbfgs *method, const struct run *run)
{
    if (method->secants.count == 0) {
        return 1 / run->gradient_norm;
    }
    const struct secant *newest = &method->secants.pairs[0];
    return newest->curvature / vector_dot(run->dimension, newest->change, newest->change);
}

static void advance(void *state, struct run *run)
{
    struct lbfgs *method = state;
    const double objective = pooled_penalise(&method->pooled, run, method->candidate);
    if (!method->is_starting) {
        if (!line_search_accepts(&method->search, objective)) {
            if (line_search_halve(&method->search, run)) {
                ask(method, run);
            }
            return;
        }
        accept(method, run);
    }
    method->is_starting = false;
    if (safeguard_judge(&method->watch, run, &method->pooled)) {
        return;
    }
    vector_copy(run->dimension, method->pooled.gradient, method->gradient);
    vector_copy(run->dimension, method->gradient, method->direction);
    vector_scale(run->dimension, -1, method->direction);
    secants_descend(&method->secants, method->direction);
    vector_scale(run->dimension, initial_scale(method, run), method->direction);
    secants_ascend(&method->secants, method->direction);
    if (!vector_is_finite(run->dimension, method->direction)) {
        run_stop_stalled(run);
        return;
    }
    line_search_start(&method->search, run, method->gradient, method->direction);
    ask(method, run);
}

const struct method METHOD_LBFGS = {
    .create = create,
    .destroy = destroy,
    .begin = begin,
    .advance = advance,
};
