/* A site's half of ADIANA: it compresses its gradients' differences from a shift. */
#ifndef N3PC_CLIENT_RIVALS_SHIFT_H
#define N3PC_CLIENT_RIVALS_SHIFT_H

#include <stdbool.h>

#include "client/rivals/task.h"
#include "common/linalg/momentum.h"

/* A zeroed one is ready. */
struct shift {
    struct compressor compressor;
    struct momentum momentum;
    double *values;          /* NULL until it starts */
    double *anchor_gradient; /* at momentum.w */
};

/* Starts from `point`, or moves it on. It fails on a task that is malformed or out of turn. */
bool shift_accept(struct shift *shift, const N3pc__Request *request, uint32_t dimension,
                  double *point, struct error *error);

/* False on an overflow. */
bool shift_answer(struct shift *shift, const struct task *task, const N3pc__Momentum *message);

void shift_free(struct shift *shift);

#endif
