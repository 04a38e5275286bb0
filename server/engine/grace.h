/* When a site that is missing is given up on. */
#ifndef N3PC_SERVER_ENGINE_GRACE_H
#define N3PC_SERVER_ENGINE_GRACE_H

#include <stdbool.h>

#include "server/engine/seats.h"

/* For each tick: logs the seats that have become late, and removes those whose grace has run out.
 * If too few would remain it removes none, and fails with their names. */
bool grace_enforce(struct seats *seats, struct error *loss);

#endif
