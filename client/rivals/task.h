/* What the answers to all kinds of Request.task have in common. */
#ifndef N3PC_CLIENT_RIVALS_TASK_H
#define N3PC_CLIENT_RIVALS_TASK_H

#include <stdbool.h>

#include <n3pc.pb-c.h>

#include "client/problem.h"
#include "common/compress/compressor.h"
#include "common/util/arena.h"

/* The surroundings of one task. Its answer is made in `scratch`. */
struct task {
    const struct problem *problem; /* last evaluated at `point` */
    const double *point;
    struct random *random;
    struct arena *scratch;
    N3pc__Reply *reply;
};

/* Room for that many in Reply.values. */
double *task_values(const struct task *task, size_t count);

/* Writes the whole packed Hessian at the last point evaluated. False on an overflow. */
bool task_hessian(const struct task *task, double *hessian);

/* An update of that piece alone, for a vector of `length` entries. */
N3pc__Term **task_encode(const struct task *task, struct piece piece, uint32_t length,
                         size_t *count);

/* It fails unless the message is of an unbiased compressor. */
bool task_read_compressor(const N3pc__Compressor *message, struct compressor *compressor,
                          struct error *error);

#endif
