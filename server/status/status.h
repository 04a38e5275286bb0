/* The read-only status page and its routes, served from a thread of their own. */
#ifndef N3PC_SERVER_STATUS_STATUS_H
#define N3PC_SERVER_STATUS_STATUS_H

#include <stdbool.h>

#include "common/util/error.h"
#include "common/util/log.h"
#include "server/progress.h"

struct status_server;

/* Binds `address`, as --status gives it. The thread starts at the first status_publish(). */
bool status_open(const char *address, const struct logger *logger, struct status_server **server,
                 struct error *error);

/* Says that the engine is at work, until the next status_publish(). */
void status_begin_step(struct status_server *server);

/* Copies what it needs. Between calls, the times that it shows run on by the clock. */
void status_publish(struct status_server *server, const struct progress *progress);

void status_close(struct status_server *server);

#endif
