/* Fib-IOS, later named SHED (Dal Fabbro, Dey, Rossi and Schenato, 2022), as reconstructed in
 * docs/rivals.md: one more eigenpair a round, of Hessians renewed at Fibonacci intervals.
 *
 * A member's estimate has the eigenvalues that it has sent, and the next one for all the rest. So a
 * new pair lowers it by the gap between two eigenvalues, on all that its vectors do not span. */
#include <stdlib.h>

#include "common/compress/piece.h"
#include "common/linalg/vector.h"
#include "server/methods/rivals/ladder.h"
#include "server/methods/rivals/rival.h"
#include "server/methods/safeguard.h"
#include "server/methods/step.h"

struct fib_ios {
    bool is_searching;
    struct pooled at_model;
    N3pc__Task task;
    uint32_t interval; /* the rounds that these Hessians serve */
    uint32_t earlier_interval;
    double *mean;    /* of the estimates; packed, like the next */
    double *unspans; /* for each member, the projection away from its vectors */
    struct ladder ladder;
    struct divergence_watch watch;
};

static void *create(const struct run *run)
{
    struct fib_ios made = {
        .task = N3PC__TASK__INIT,
        .mean = memory_zeroed(triangle_size(run->dimension), sizeof(double)),
        .ladder = ladder_create(run),
    };
    made.task.kind_case = N3PC__TASK__KIND_EIGENPAIR;
    return memory_copy(&made, 1, sizeof made);
}

static void destroy(void *state)
{
    struct fib_ios *method = state;
    pooled_free(&method->at_model);
    free(method->mean);
    free(method->unspans);
    ladder_free(&method->ladder);
    free(method);
}

static void compose(void *state, struct run *run, const struct member *member,
                    N3pc__Request *request)
{
    struct fib_ios *method = state;
    pooled_compose(&method->at_model, run, member, request);
    request->task = &method->task;
}

static void learn(struct fib_ios *method, const struct run *run, const struct member *member,
                  const N3pc__Reply *reply)
{
    double *values = reply->values;
    const struct space space = space_of_matrix(run->dimension);
    double *unspan = method->unspans + (size_t)(member - run->members) * space.length;
    if (method->task.eigenpair == 0) {
        vector_clear(space.length, unspan);
        for (uint32_t i = 0; i < space.order; i++) {
            unspan[triangle_position(space.order, i, i)] = 1;
        }
        vector_add_scaled(space.length, member->weight * values[0], unspan, method->mean);
    }
    const struct piece span = {
        .kind = PIECE_LOW_RANK, .count = 1, .values = values + 2, .eigenvalues = &(double){1}};
    piece_apply(&span, &space, -1, unspan);
    vector_add_scaled(space.length, member->weight * (values[1] - values[0]), unspan, method->mean);
}

static bool absorb(void *state, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    struct fib_ios *method = state;
    if (!reply->overflow) {
        if (!task_check_values(reply, 2 + (size_t)run->dimension, error)) {
            return false;
        }
        learn(method, run, member, reply);
    }
    return pooled_absorb(&method->at_model, run, member, reply, error);
}

static void ask_pair(struct fib_ios *method, struct run *run, uint32_t number, struct place place)
{
    static const struct collector COLLECTOR = {.compose = compose, .absorb = absorb};
    if (number == 0) {
        vector_clear(triangle_size(run->dimension), method->mean);
    }
    method->is_searching = false;
    method->task.eigenpair = number;
    pooled_start(&method->at_model, run, (struct query){.depth = POOLED_GRADIENT, .place = place});
    run_ask(run, EXCHANGE_EVERYONE, (struct collection){&COLLECTOR, method});
}

static void begin(void *state, struct run *run)
{
    struct fib_ios *method = state;
    method->interval = method->earlier_interval = 1;
    method->watch = (struct divergence_watch){0};
    method->unspans = memory_resize(
        method->unspans, memory_product(run->member_count, triangle_size(run->dimension)),
        sizeof *method->unspans);
    ask_pair(method, run, 0, (struct place){.point = run->x});
}

/* With all pairs but the last the estimates are exact, and only a renewal can add to them. */
static uint32_t next_number(struct fib_ios *method, const struct run *run)
{
    const uint32_t sent = method->task.eigenpair + 1;
    if (sent < method->interval && sent + 1 < run->dimension) {
        return sent;
    }
    if (method->interval < run->dimension) {
        const uint32_t interval = method->interval;
        method->interval += method->earlier_interval;
        method->earlier_interval = interval;
    }
    return 0;
}

static void advance(void *state, struct run *run)
{
    struct fib_ios *method = state;
    struct ladder *ladder = &method->ladder;
    if (method->is_searching) {
        if (ladder_advance(ladder, run)) {
            ask_pair(method, run, next_number(method, run),
                     (struct place){.advance = ladder->size});
        }
        return;
    }
    pooled_penalise(&method->at_model, run, run->x);
    if (!safeguard_judge(&method->watch, run, &method->at_model) &&
        step_solve(run, method->mean, 0, method->at_model.gradient, ladder->direction)) {
        method->is_searching = true;
        ladder_start(ladder, run, method->at_model.gradient);
    }
}

const struct rival RIVAL_FIB_IOS = {
    .method = {.create = create, .destroy = destroy, .begin = begin, .advance = advance},
    .parameters = {[LADDER_ALPHA] = {"alpha", 0.5, 1}, [LADDER_BETA] = {"beta", 0.9, 1}},
    .shortens_steps = true,
};
