#include "server/methods/rivals/task_mean.h"

#include <math.h>
#include <stdlib.h>

#include "common/linalg/vector.h"

bool task_check_values(const N3pc__Reply *reply, size_t length, struct error *error)
{
    return reply->n_values == length ||
           error_set(error, ERROR_PEER, "it answered a task with %zu values in place of %zu",
                     reply->n_values, length);
}

static void compose(void *state, struct run *run, const struct member *member,
                    N3pc__Request *request)
{
    struct task_mean *mean = state;
    pooled_compose(&mean->pooled, run, member, request);
    request->task = &mean->task;
}

static bool absorb(void *state, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    struct task_mean *mean = state;
    if (!reply->overflow) {
        if (!task_check_values(reply, mean->length, error)) {
            return false;
        }
        vector_add_scaled(mean->length, member->weight, reply->values, mean->values);
    }
    return pooled_absorb(&mean->pooled, run, member, reply, error);
}

void task_mean_ask(struct task_mean *mean, struct run *run, struct place place, N3pc__Task task,
                   size_t length)
{
    static const struct collector COLLECTOR = {.compose = compose, .absorb = absorb};
    mean->task = task;
    mean->length = length;
    mean->values = memory_resize(mean->values, length, sizeof *mean->values);
    vector_clear(length, mean->values);
    pooled_start(&mean->pooled, run, (struct query){.depth = POOLED_LOSS, .place = place});
    run_ask(run, EXCHANGE_EVERYONE, (struct collection){&COLLECTOR, mean});
}

void task_mean_solve(struct task_mean *mean, struct run *run, struct place place,
                     N3pc__Solve *solve, size_t vectors)
{
    N3pc__Task task = N3PC__TASK__INIT;
    task.kind_case = N3PC__TASK__KIND_SOLVE;
    task.solve = solve;
    task_mean_ask(mean, run, place, task, vectors * run->dimension);
}

bool task_mean_failed(const struct task_mean *mean, struct run *run)
{
    if (isfinite(mean->pooled.loss) && isfinite(vector_norm(mean->length, mean->values))) {
        return false;
    }
    run_stop(run, STATUS_DIVERGED, "in round %u a site's answer overflowed; try --method auto",
             run->round);
    return true;
}

void task_mean_free(struct task_mean *mean)
{
    pooled_free(&mean->pooled);
    free(mean->values);
}
