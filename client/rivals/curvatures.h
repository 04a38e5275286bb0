/* A site's half of NL1: it teaches the server each row's second derivative, and sends the rows. */
#ifndef N3PC_CLIENT_RIVALS_CURVATURES_H
#define N3PC_CLIENT_RIVALS_CURVATURES_H

#include <stdbool.h>

#include "client/rivals/task.h"

/* A zeroed one is ready. */
struct curvatures {
    struct compressor compressor;
    double *estimates; /* by row; NULL until they start */
    bool *has_left;
};

/* It fails on a task that is malformed or out of turn, or that this problem does not allow. */
bool curvatures_accept(struct curvatures *curvatures, const struct problem *problem,
                       const N3pc__Curvatures *message, struct error *error);

/* False on an overflow. */
bool curvatures_answer(struct curvatures *curvatures, const struct task *task,
                       const N3pc__Curvatures *message);

void curvatures_free(struct curvatures *curvatures);

#endif
