/* Sends models through the job's model mechanism. */
#ifndef N3PC_SERVER_METHODS_DOWNLINK_H
#define N3PC_SERVER_METHODS_DOWNLINK_H

#include <n3pc.pb-c.h>

#include "server/run.h"

/* Moves `z`, the server's copy of a receiver's point, toward run.x; `previous` is the model of
 * the round before. The update is made in `arena`. */
struct update downlink_send(struct run *run, const double *previous, double *z,
                            struct arena *arena);

/* The request borrows the update. */
void downlink_attach(const struct run *run, const struct update *update, N3pc__Request *request);

#endif
