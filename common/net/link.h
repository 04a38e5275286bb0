/* One TCP connection, turned into an engine's events.
 *
 * Normally it connects, opens once TLS allows, carries frames, lingers until the peer has read the
 * last of them, and ends. A peer that falls silent, breaks the framing or stops reading is dropped.
 * However it ends, the frames that had arrived reach the engine before EVENT_CLOSED does.
 *
 * The engine has one frame of a link at a time. That bounds its queue, and lets it set the limits
 * for the next frame before that is looked at. */
#ifndef N3PC_COMMON_NET_LINK_H
#define N3PC_COMMON_NET_LINK_H

#include <stdbool.h>
#include <stdint.h>

#include <uv.h>

#include "common/net/address.h"
#include "common/net/channel.h"
#include "common/net/relay.h"
#include "common/net/sender.h"
#include "common/wire/event.h"

enum {
    LINK_READ_SIZE = 64 * 1024
};

struct link;

/* What all the links of a process share. */
struct link_host {
    uv_loop_t *loop;
    struct relay *relay;
    enum role role;
    struct keyring *keyring; /* NULL for plain TCP */
    /* For a link that has ended without ever opening, and so has no EVENT_CLOSED. */
    void (*abandoned)(struct link *link);
    void *context;
    char inbox[LINK_READ_SIZE];
};

/* A link only ever moves down this list. */
enum link_phase {
    LINK_CONNECTING,
    LINK_OPENING,
    LINK_OPEN,
    LINK_LINGERING, /* it has said its last, and waits for the peer to close */
    LINK_CLOSING,   /* libuv is closing the socket */
    LINK_DRAINING,  /* the engine has yet to see frames that had arrived */
    LINK_ENDED,
};

enum link_loan {
    LENT_NOTHING,
    LENT_HEARTBEAT,
    LENT_MESSAGE,
};

struct link {
    struct link_host *host;
    uint32_t number;
    struct address_text address;
    enum link_phase phase;
    char *cause;  /* why it ended, or NULL */
    bool refused; /* one end will not accept the other, so that another attempt is useless */

    uv_tcp_t socket;
    union {
        uv_connect_t connect;
        uv_shutdown_t shutdown;
    } request;
    struct sender sender;
    struct channel channel;
    uint64_t received;

    bool opened;   /* the engine knows of it */
    bool admitted; /* and has set its limits */
    bool paused;
    enum link_loan lent; /* to the engine */
    struct link_limits limits;
    double born;
    double deadline; /* to be admitted, or to finish lingering */
    double last_heard;
    double last_spoke; /* infinite while it may not send heartbeats */
};

/* Neither fails: a link that cannot connect ends with a cause. */
struct link *link_accept(struct link_host *host, uint32_t number, uv_stream_t *listener);
struct link *link_connect(struct link_host *host, uint32_t number, const union address *address);

void link_send(struct link *link, struct bytes frame);
void link_limit(struct link *link, struct link_limits limits);

/* The engine is done with the link's last frame. */
void link_resume(struct link *link);

/* To be called a few times a second. `absence` is how long this process has just been stopped. */
void link_watch(struct link *link, double now, double absence);

/* link_close() delivers what was sent before; link_drop() does not wait for that. */
void link_close(struct link *link);
void link_drop(struct link *link, const char *cause);

/* Once it has ended, and the engine is done with its events. */
void link_destroy(struct link *link);

#endif
