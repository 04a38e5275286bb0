/* Gives every member the same task, and takes the weighted mean of their Reply.values. */
#ifndef N3PC_SERVER_METHODS_RIVALS_TASK_MEAN_H
#define N3PC_SERVER_METHODS_RIVALS_TASK_MEAN_H

#include <stdbool.h>

#include "server/sums/pooled.h"

/* A zeroed one is ready. */
struct task_mean {
    struct pooled pooled;
    N3pc__Task task;
    size_t length;
    double *values;
};

/* Like pooled_ask(). What the task points to is borrowed until the exchange is over. */
void task_mean_ask(struct task_mean *mean, struct run *run, struct place place, N3pc__Task task,
                   size_t length);

/* The same for a Solve, which is answered with `vectors` vectors. */
void task_mean_solve(struct task_mean *mean, struct run *run, struct place place,
                     N3pc__Solve *solve, size_t vectors);

/* Once the exchange is over: if a member overflowed, it stops the run as diverged. */
bool task_mean_failed(const struct task_mean *mean, struct run *run);

void task_mean_free(struct task_mean *mean);

/* For a collector of a rival's own: it fails unless the reply has that many values. */
bool task_check_values(const N3pc__Reply *reply, size_t length, struct error *error);

#endif
