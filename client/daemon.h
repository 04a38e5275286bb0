/* Drives a worker over TCP, and keeps it connected. */
#ifndef N3PC_CLIENT_DAEMON_H
#define N3PC_CLIENT_DAEMON_H

#include <stdbool.h>

#include "client/worker.h"
#include "common/net/address.h"
#include "common/net/keyring.h"
#include "common/util/error.h"
#include "common/util/log.h"

/* It borrows all of them. */
struct client_settings {
    struct worker *worker;
    const char *server_text; /* for messages */
    struct endpoint server;
    struct keyring *keyring; /* NULL for plain TCP */
    bool loopback_only;
    double retry_seconds; /* for each outage */
    const struct logger *logger;
};

/* A number that no other process will draw, for a worker's `instance`. */
uint64_t client_draw_instance(void);

/* Returns true once the worker has finished, whatever its outcome, and false if the server stayed
 * out of reach or one end would not accept the other. SIGINT and SIGTERM end the process. */
bool client_serve(const struct client_settings *settings, struct error *error);

#endif
