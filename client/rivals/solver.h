/* A site's own Newton systems and eigenpairs, for GIANT, DINGO and Fib-IOS. */
#ifndef N3PC_CLIENT_RIVALS_SOLVER_H
#define N3PC_CLIENT_RIVALS_SOLVER_H

#include <stdbool.h>
#include <stdint.h>

#include "client/rivals/task.h"

/* It keeps one Hessian from the task that computes it to those that follow. A zeroed one is ready.
 */
struct solver {
    enum {
        SOLVER_EMPTY,
        SOLVER_HAS_MATRIX,
        SOLVER_HAS_SPECTRUM
    } state;
    double *hessian;
    double *gradient; /* Solve's g */
    double *values;   /* rising */
    double *vectors;
};

/* It fails on a task that is malformed, or needs a Hessian that no task has asked for. */
bool solver_check(const struct solver *solver, const N3pc__Task *message, uint32_t dimension,
                  struct error *error);

/* These return false on an overflow. */
bool solver_solve(struct solver *solver, const struct task *task, const N3pc__Solve *solve);
bool solver_eigenpair(struct solver *solver, const struct task *task, uint32_t number);

void solver_free(struct solver *solver);

#endif
