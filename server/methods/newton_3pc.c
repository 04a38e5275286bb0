/* Newton-3PC: the paper's Algorithm 1, and with a cubic step its Algorithm 4. Without a line
 * search, a round is one exchange that evaluates the new model. */
#include <stdlib.h>

#include "server/method.h"
#include "server/methods/learnt.h"
#include "server/methods/safeguard.h"
#include "server/methods/step.h"
#include "server/methods/walk.h"
#include "server/sums/pooled.h"

struct newton_3pc {
    struct walk walk;
    struct pooled pooled;
    struct learnt learnt;
    struct divergence_watch watch;
};

static void *create(const struct run *run)
{
    const struct newton_3pc made = {.walk = walk_create(run)};
    return memory_copy(&made, 1, sizeof made);
}

static void destroy(void *state)
{
    struct newton_3pc *method = state;
    walk_free(&method->walk);
    pooled_free(&method->pooled);
    learnt_free(&method->learnt);
    free(method);
}

static bool is_learning(const struct newton_3pc *method)
{
    return method->walk.phase != WALK_SEARCH;
}

static void compose(void *state, struct run *run, const struct member *member,
                    N3pc__Request *request)
{
    const struct newton_3pc *method = state;
    pooled_compose(&method->pooled, run, member, request);
    if (is_learning(method)) {
        learnt_ask(run, request);
    }
}

static bool absorb(void *state, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    struct newton_3pc *method = state;
    return pooled_absorb(&method->pooled, run, member, reply, error) &&
           (!is_learning(method) || learnt_absorb(&method->learnt, run, member, reply, error));
}

static const struct collector COLLECTOR = {.compose = compose, .absorb = absorb};

static void ask(struct newton_3pc *method, struct run *run)
{
    const struct query query = {
        .depth = is_learning(method) ? POOLED_GRADIENT : POOLED_LOSS,
        .place = walk_place(&method->walk, run),
    };
    pooled_start(&method->pooled, run, query);
    run_ask(run, EXCHANGE_EVERYONE, (struct collection){&COLLECTOR, method});
}

static void begin(void *state, struct run *run)
{
    struct newton_3pc *method = state;
    learnt_begin(&method->learnt, run);
    method->watch = (struct divergence_watch){0};
    walk_begin(&method->walk, run);
    ask(method, run);
}

static void advance(void *state, struct run *run)
{
    struct newton_3pc *method = state;
    struct walk *walk = &method->walk;
    const double objective = pooled_penalise(&method->pooled, run, walk->candidate);
    if (walk->phase == WALK_SEARCH) {
        walk_search(walk, run, objective);
    } else {
        walk_arrive(walk, run);
        if (!safeguard_judge(&method->watch, run, &method->pooled) &&
            step_solve(run, method->learnt.mean, learnt_mean_error(&method->learnt, run),
                       method->pooled.gradient, walk->direction)) {
            walk_set_out(walk, run, method->pooled.gradient);
        }
    }
    if (!run->stage_done) {
        ask(method, run);
    }
}

const struct method METHOD_3PC = {
    .create = create,
    .destroy = destroy,
    .begin = begin,
    .advance = advance,
};
