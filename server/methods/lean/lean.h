/* The descent that `auto` takes where whole Hessians cost too much: L-BFGS on rounded moves and
 * gradients, preconditioned by sketches of the Hessian. docs/wide.md explains the design.
 *
 * It needs a penalty, and members of level 1. Its functions are those of a `struct method`. */
#ifndef N3PC_SERVER_METHODS_LEAN_LEAN_H
#define N3PC_SERVER_METHODS_LEAN_LEAN_H

#include <stdbool.h>

#include "server/run.h"

struct lean;

/* With `may_yield` there is a method with whole Hessians to take over. */
struct lean *lean_create(const struct run *run, bool may_yield);
void lean_destroy(struct lean *lean);
void lean_begin(struct lean *lean, struct run *run);

/* Returns false if it yields. It has then neither asked for an exchange nor stopped the run. */
bool lean_advance(struct lean *lean, struct run *run);

#endif
