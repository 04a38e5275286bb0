/* What both daemons are built on: an event loop that joins a set of connections to an engine. */
#ifndef N3PC_COMMON_NET_HUB_H
#define N3PC_COMMON_NET_HUB_H

#include <stdbool.h>
#include <stddef.h>

#include <uv.h>

#include "common/net/connection.h"
#include "common/net/relay.h"
#include "common/util/error.h"
#include "common/util/log.h"

/* The callbacks run on the loop. */
struct hub_settings {
    enum role role;
    struct keyring *keyring; /* borrowed; NULL for plain TCP */
    const struct logger *logger;
    struct engine engine;

    void *owner;
    /* The engine's actions have been carried out. Only here may its state be read. */
    void (*settled)(void *owner);
    /* The connection has ended and the engine is done with it. */
    void (*released)(void *owner, const struct connection *connection);
    /* SIGINT or SIGTERM. */
    void (*signalled)(void *owner);
};

struct hub {
    struct hub_settings settings;
    uv_loop_t loop;
    struct relay relay;
    struct connection_host host;

    struct connection **connections; /* by number; NULL where a number is free */
    size_t connection_capacity;
    size_t connection_count;

    uv_timer_t watch;
    double last_watch;
    uv_signal_t signals[2];
    bool finishing;
    uv_prepare_t finale;
};

/* The process must ignore SIGPIPE. */
bool hub_open(const struct hub_settings *settings, struct hub **hub, struct error *error);

/* Runs until it has finished and the owner has closed its own handles, and frees the hub. */
void hub_run(struct hub *hub);

/* Each adds a connection under the lowest free number. A failure comes back through `released`. */
struct connection *hub_accept(struct hub *hub, uv_stream_t *listener);
void hub_adopt(struct hub *hub, int socket);
void hub_connect(struct hub *hub, const union address *address);

/* Closes every connection, and stops when the engine has seen them all end. */
void hub_finish(struct hub *hub);

#endif
