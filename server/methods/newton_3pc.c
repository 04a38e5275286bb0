/* Newton-3PC: the paper's Algorithm 1, and with a cubic step its Algorithm 4. Exact Newton is the
 * same loop, asking for whole Hessians in place of updates.
 *
 * A round is one wave that evaluates the new model. A line search puts waves before it that ask
 * only for the loss, because a Hessian must not be learnt at a point that is then rejected. */
#include <stdlib.h>

#include "common/linalg/vector.h"
#include "server/method.h"
#include "server/methods/learnt.h"
#include "server/methods/pooled.h"
#include "server/methods/safeguard.h"
#include "server/methods/step.h"

enum phase {
    EVALUATE_START, /* at run.x */
    EVALUATE_STEP,  /* at the candidate, which is sent whole */
    SEARCH,         /* at the candidate, which is sent as a step size */
    EVALUATE_FOUND, /* likewise, once the search has accepted it */
};

struct newton {
    enum phase phase;
    struct pooled pooled;
    struct learnt learnt;
    struct line_search search;
    struct divergence_watch watch;
    double *direction;
    double *candidate;
};

static void *create(const struct run *run)
{
    struct newton *newton = memory_zeroed(1, sizeof *newton);
    newton->direction = memory_zeroed(run->dimension, sizeof(double));
    newton->candidate = memory_zeroed(run->dimension, sizeof(double));
    return newton;
}

static void destroy(void *state)
{
    struct newton *newton = state;
    pooled_free(&newton->pooled);
    learnt_free(&newton->learnt);
    free(newton->direction);
    free(newton->candidate);
    free(newton);
}

static bool is_learning(const struct newton *newton, const struct run *run)
{
    return run->job->learns_hessians && newton->phase != SEARCH;
}

static void ask(struct newton *newton, struct run *run, enum phase phase)
{
    newton->phase = phase;
    vector_copy(run->dimension, run->x, newton->candidate);
    if (phase != EVALUATE_START) {
        vector_add_scaled(run->dimension, newton->search.size, newton->direction,
                          newton->candidate);
    }
    const enum pooled_depth evaluation =
        run->job->learns_hessians ? POOLED_GRADIENT : POOLED_HESSIAN;
    pooled_start(&newton->pooled, run, phase == SEARCH ? POOLED_LOSS : evaluation);
    run_ask_everyone(run);
}

static void begin(void *state, struct run *run)
{
    struct newton *newton = state;
    if (run->job->learns_hessians) {
        learnt_begin(&newton->learnt, run);
    }
    newton->watch = (struct divergence_watch){0};
    ask(newton, run, EVALUATE_START);
}

static void compose(void *state, struct run *run, const struct member *member,
                    N3pc__Request *request)
{
    const struct newton *newton = state;
    pooled_ask(&newton->pooled, request);
    if (is_learning(newton, run)) {
        learnt_ask(run, request);
    }
    if (newton->phase == SEARCH) {
        request->trial = newton->search.size;
        request->direction = newton->direction;
        request->n_direction = newton->search.size == 1 ? run->dimension : 0;
    } else if (newton->phase == EVALUATE_FOUND) {
        request->advance = newton->search.size;
    } else {
        member_send_point(run, member, newton->candidate, request);
    }
}

static bool absorb(void *state, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    struct newton *newton = state;
    return pooled_absorb(&newton->pooled, run, member, reply, error) &&
           (!is_learning(newton, run) || learnt_absorb(&newton->learnt, run, member, reply, error));
}

static void step(struct newton *newton, struct run *run)
{
    const bool learns = run->job->learns_hessians;
    const double *hessian = learns ? newton->learnt.mean : newton->pooled.hessian;
    const double error = learns ? learnt_mean_error(&newton->learnt, run) : 0;
    if (step_solve(run, hessian, error, newton->pooled.gradient, newton->direction)) {
        line_search_start(&newton->search, run, newton->pooled.gradient, newton->direction);
        ask(newton, run, run->job->line_search ? SEARCH : EVALUATE_STEP);
    }
}

static void advance(void *state, struct run *run)
{
    struct newton *newton = state;
    const double objective = pooled_penalise(&newton->pooled, run, newton->candidate);
    if (newton->phase == SEARCH) {
        if (line_search_accepts(&newton->search, objective)) {
            ask(newton, run, EVALUATE_FOUND);
        } else if (line_search_halve(&newton->search, run)) {
            ask(newton, run, SEARCH);
        }
        return;
    }
    if (newton->phase != EVALUATE_START) {
        run_move(run, newton->candidate);
    }
    if (!safeguard_judge(&newton->watch, run, &newton->pooled)) {
        step(newton, run);
    }
}

const struct method METHOD_3PC = {
    .create = create,
    .destroy = destroy,
    .begin = begin,
    .compose = compose,
    .absorb = absorb,
    .advance = advance,
};
