/* Drives a session, or a standing federation, over TCP. */
#ifndef N3PC_SERVER_DAEMON_H
#define N3PC_SERVER_DAEMON_H

#include <stdbool.h>
#include <stdint.h>

#include "common/net/keyring.h"
#include "common/net/listener.h"
#include "common/util/error.h"
#include "common/util/log.h"
#include "server/session.h"

struct server_engine {
    void *state;
    void (*handle)(void *state, const struct event *event, struct outbox *outbox);
    double (*deadline)(const void *state);
    bool (*is_over)(const void *state);
    /* Called on another thread when a stop is on its way. NULL for an engine that loses nothing if
     * the process just exits, as it then does unless the stop is taken in time. */
    void (*hurry)(void *state);
};

struct server_engine server_engine_of(struct session *session);

/* It borrows all of them, except that it closes the listener when it no longer needs it. */
struct server_settings {
    struct server_engine engine;
    uint32_t clients; /* that may all connect at once */
    struct listener *listener;
    struct keyring *keyring; /* NULL for plain TCP */
    const struct logger *logger;
    bool announce; /* log where it listens */

    /* If not NULL, asked a few times a second; false stops the run as a signal would. */
    bool (*is_viable)(void *context);
    void *context;
};

/* Raises the limit on open files as far as it may, and fails if that is too few. */
bool server_make_room(uint32_t clients, struct error *error);

/* Returns when the engine is over and its links have closed. It fails only in starting. */
bool server_serve(const struct server_settings *settings, struct error *error);

#endif
