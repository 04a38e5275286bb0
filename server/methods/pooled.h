/* Adds up the members' losses, gradients and exact Hessians at one point. */
#ifndef N3PC_SERVER_METHODS_POOLED_H
#define N3PC_SERVER_METHODS_POOLED_H

#include <stdbool.h>

#include <n3pc.pb-c.h>

#include "common/util/error.h"
#include "server/run.h"

enum pooled_depth {
    POOLED_LOSS,
    POOLED_GRADIENT,
    POOLED_HESSIAN
};

/* Weighted means, without the penalty. A zeroed one is ready. */
struct pooled {
    enum pooled_depth depth;
    double loss; /* infinite if any member overflowed, and the rest is then meaningless */
    double *gradient;
    double *hessian; /* packed */
};

/* Clears the sums for a new wave. The dimension must be the same each time. */
void pooled_start(struct pooled *pooled, const struct run *run, enum pooled_depth depth);

/* Asks for what the depth needs. Where to evaluate is for the caller to say. */
void pooled_ask(const struct pooled *pooled, N3pc__Request *request);

bool pooled_check_gradient(const struct run *run, const N3pc__Reply *reply, struct error *error);
bool pooled_absorb(struct pooled *pooled, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error);

/* Adds the penalty at `x` to the loss and the gradient, once the wave is complete, and returns
 * the objective. It is infinite if anything overflowed. */
double pooled_penalise(struct pooled *pooled, const struct run *run, const double *x);

void pooled_free(struct pooled *pooled);

#endif
