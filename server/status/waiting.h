/* Whom a run is waiting for. */
#ifndef N3PC_SERVER_STATUS_WAITING_H
#define N3PC_SERVER_STATUS_WAITING_H

#include <stdbool.h>
#include <stddef.h>

#include "server/progress.h"

/* A member that owes a reply or is away, while the run goes on. */
bool site_is_awaited(const struct progress *progress, const struct site_progress *site);

/* Seconds until a late or lost site's grace ends; NAN for any other. */
double site_grace_left(const struct progress *progress, const struct site_progress *site);

/* How many sites have yet to join before the run can start. */
size_t sites_yet_to_join(const struct progress *progress);

#endif
