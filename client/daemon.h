/* Drives a worker over TCP, and keeps it connected. */
#ifndef N3PC_CLIENT_DAEMON_H
#define N3PC_CLIENT_DAEMON_H

#include <stdbool.h>

#include "client/worker.h"
#include "common/net/route.h"
#include "common/util/error.h"

/* A number that no other process will draw, for a worker's `instance`. */
uint64_t client_draw_instance(void);

/* Returns true once the worker has finished, whatever its outcome, and false if the server stayed
 * out of reach or one end would not accept the other. SIGINT and SIGTERM end the process. */
bool client_serve(struct worker *worker, const struct route *route, struct error *error);

#endif
