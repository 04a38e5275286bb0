/* The read-only status page and its routes, served from a thread of their own. */
#ifndef N3PC_SERVER_STATUS_STATUS_H
#define N3PC_SERVER_STATUS_STATUS_H

#include <stdbool.h>

#include "common/util/error.h"
#include "common/util/log.h"
#include "server/progress.h"
#include "server/status/federation_view.h"

struct status_server;

/* Binds `address`, as --status gives it. The thread starts when something is first published. */
bool status_open(const char *address, const struct logger *logger, struct status_server **server,
                 struct error *error);

/* Says that the engine is at work, until the next status_publish(). */
void status_begin_work(struct status_server *server);

/* Copies what it needs. Between calls, the times that it shows run on by the clock. */
void status_publish(struct status_server *server, const struct progress *progress);

/* From the first call on, the page is the federation's, and that of a run is at /run. It copies. */
void status_publish_federation(struct status_server *server, const struct federation_view *view);

/* Ends the showing of a run, which must come before another is published. */
void status_forget_run(struct status_server *server);

/* `server` may be NULL. */
void status_close(struct status_server *server);

#endif
