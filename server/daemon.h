/* Drives a session over TCP. */
#ifndef N3PC_SERVER_DAEMON_H
#define N3PC_SERVER_DAEMON_H

#include <stdbool.h>
#include <stdint.h>

#include "common/net/keyring.h"
#include "common/net/listener.h"
#include "common/util/error.h"
#include "common/util/log.h"
#include "server/session.h"

/* It borrows all of them, except that it closes the listener when it no longer needs it. */
struct server_settings {
    struct session *session;
    uint32_t clients; /* that the run starts with */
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

/* Returns when the session is over and its links have closed. It fails only in starting. */
bool server_serve(const struct server_settings *settings, struct error *error);

#endif
