/* One TCP connection, turned into the events of an engine's link.
 *
 * Normally it connects, opens once TLS allows, carries frames, lingers until the peer has read the
 * last of them, and ends. A peer that falls silent, breaks the framing or stops reading is dropped.
 * However it ends, the frames that had arrived reach the engine before EVENT_CLOSED does.
 *
 * The engine has one frame of a connection at a time. That bounds its queue, and lets it set the
 * limits for the next frame before that is looked at. */
#ifndef N3PC_COMMON_NET_CONNECTION_H
#define N3PC_COMMON_NET_CONNECTION_H

#include <stdbool.h>
#include <stdint.h>

#include <uv.h>

#include "common/net/address.h"
#include "common/net/conduit.h"
#include "common/net/relay.h"
#include "common/net/sender.h"
#include "common/wire/event.h"

enum {
    READ_SIZE = 64 * 1024
};

struct connection;

/* What all the connections of a process share. */
struct connection_host {
    uv_loop_t *loop;
    struct relay *relay;
    enum role role;
    struct keyring *keyring; /* NULL for plain TCP */
    /* For a connection that has ended without ever opening, and so has no EVENT_CLOSED. */
    void (*abandoned)(struct connection *connection);
    void *context;
    double known_silence; /* that the engine last set for any link; 0 before it has */
    char inbox[READ_SIZE];
};

/* A connection only ever moves down this list. */
enum connection_phase {
    PHASE_CONNECTING,
    PHASE_OPENING,
    PHASE_OPEN,
    PHASE_LINGERING, /* it has said its last, and waits for the peer to close */
    PHASE_CLOSING,   /* libuv is closing the socket */
    PHASE_DRAINING,  /* the engine has yet to see frames that had arrived */
    PHASE_ENDED,
};

enum connection_loan {
    LENT_NOTHING,
    LENT_HEARTBEAT,
    LENT_MESSAGE,
};

struct connection {
    struct connection_host *host;
    uint32_t number;
    struct address_text address;
    enum connection_phase phase;
    char *cause;  /* why it ended, or NULL */
    bool refused; /* one end will not accept the other, so that another attempt is useless */

    uv_tcp_t socket;
    union {
        uv_connect_t connect;
        uv_shutdown_t shutdown;
    } request;
    struct sender sender;
    struct conduit conduit;
    uint64_t received;

    bool opened;   /* the engine knows of it */
    bool admitted; /* and has set its limits */
    bool paused;
    enum connection_loan lent; /* to the engine */
    struct link_limits limits;
    double born;
    double deadline; /* to be admitted, or to finish lingering */
    double last_heard;
    double last_spoke; /* infinite while it may not send heartbeats */
};

/* None fails: a connection that cannot connect ends with a cause. connection_adopt() takes over a
 * socket that leads to the server already. */
struct connection *connection_accept(struct connection_host *host, uint32_t number,
                                     uv_stream_t *listener);
struct connection *connection_adopt(struct connection_host *host, uint32_t number, int socket);
struct connection *connection_connect(struct connection_host *host, uint32_t number,
                                      const union address *address);

/* The engine's ACTION_SEND and ACTION_LIMIT. A frame for a connection that is not open is dropped.
 * The first limits also admit the connection, which ends the time allowed for opening. */
void connection_send(struct connection *connection, struct bytes frame);
void connection_limit(struct connection *connection, struct link_limits limits);

/* The engine is done with the connection's last frame. */
void connection_resume(struct connection *connection);

/* To be called a few times a second. `absence` is how long this process has just been stopped. */
void connection_watch(struct connection *connection, double now, double absence);

/* connection_close() delivers what was sent before; connection_drop() does not wait for that. */
void connection_close(struct connection *connection);
void connection_drop(struct connection *connection, const char *cause);

/* Once it has ended, and the engine is done with its events. */
void connection_destroy(struct connection *connection);

#endif
