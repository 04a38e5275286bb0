/* The drivers that run a whole federation on this machine. */
#ifndef N3PC_CLI_TRAIN_DRIVERS_H
#define N3PC_CLI_TRAIN_DRIVERS_H

#include <stdbool.h>

#include "cli/local_sites.h"
#include "server/progress.h"
#include "server/session.h"

/* Runs the session to its end with a worker for each site, passing the same frames as TCP would.
 * SIGINT and SIGTERM stop it in good order. */
void train_on_threads(struct session *session, const struct local_sites *sites);

/* The same with a process for each site, over loopback. It ends the sites' pool, and must be
 * called while no other thread runs. It fails only in starting. */
bool train_over_tcp(struct session *session, struct local_sites *sites,
                    const struct options *options, const struct logger *logger,
                    struct error *error);

/* The options for its session, borrowed from these. Unless the user says otherwise, a process of
 * its own may take any time, and is not waited for once it is gone. */
struct options train_tcp_options(const struct options *options);

/* Runs the job of `options` likewise, but writes and prints nothing: `inspect` sees how it ended.
 * It fails if the options, the data or the guards do not allow the job. */
bool train_quietly(const struct options *options, const struct local_sites *sites,
                   void (*inspect)(void *context, const struct progress *progress), void *context,
                   struct error *error);

#endif
