/* A poll of `auto` under masks.
 *
 * Only totals have to fit their windows, and the total gradient is small near the optimum, so no
 * member needs an estimate to send differences from. An opening poll knows the size of nothing: it
 * takes the loss and the Hessian's diagonal first, and sizes all else by them. */
#ifndef N3PC_SERVER_SUMS_MASKED_POLL_H
#define N3PC_SERVER_SUMS_MASKED_POLL_H

#include <stdbool.h>

#include "server/sums/grains.h"
#include "server/sums/masked.h"

/* A zeroed one is ready for an opening poll. */
struct masked_poll {
    struct masked masked;

    /* What the sums were rounded with, made in `storage`. An opening poll finds them on its way. */
    double *scales;
    double gradient_grain;

    struct grains grains;
    bool is_measuring;
    const double *point;
    double residual; /* the last gradient's largest entry, in units of the Hessian's diagonal */
    struct arena storage;
};

/* It borrows the point until the poll is over. */
void masked_poll_start(struct masked_poll *poll, const struct run *run, struct grains grains,
                       const double *point, const double *scales);

/* In place of masked_finish(). */
enum collected masked_poll_finish(struct masked_poll *poll, const struct run *run);

void masked_poll_free(struct masked_poll *poll);

#endif
