/* The drivers that run a whole federation on this machine. */
#ifndef N3PC_CLI_TRAIN_H
#define N3PC_CLI_TRAIN_H

#include <stdbool.h>

#include "cli/local_sites.h"
#include "server/progress.h"
#include "server/session.h"

/* Runs the session to its end with a worker for each site, passing the same frames as TCP would.
 * SIGINT and SIGTERM stop it in good order. */
void train_on_threads(struct session *session, const struct local_sites *sites);

/* Runs the job of `options` likewise, but writes and prints nothing: `inspect` sees how it ended.
 * It fails if the options, the data or the guards do not allow the job. */
bool train_quietly(const struct options *options, const struct local_sites *sites,
                   void (*inspect)(void *context, const struct progress *progress), void *context,
                   struct error *error);

#endif
