/* How a driver talks to an engine: events go in, and actions come out in an outbox.
 * The engines do no I/O, so that daemons, threads and the simulator all drive the same code. */
#ifndef N3PC_COMMON_WIRE_EVENT_H
#define N3PC_COMMON_WIRE_EVENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/util/arena.h"
#include "common/util/buffer.h"
#include "common/util/error.h"
#include "common/util/log.h"

/* Bytes handed to TCP and taken from it, heartbeats and TLS included. */
struct traffic {
    uint64_t sent;
    uint64_t received;
};

enum event_kind {
    EVENT_OPENED, /* a link is ready to carry frames */
    EVENT_FRAME,  /* a frame arrived, which may be a heartbeat */
    EVENT_CLOSED, /* follows every EVENT_OPENED once, whoever closed the link */
    EVENT_TICK,   /* the engine's deadline has passed, or the keys have changed */
    EVENT_STOP,   /* the operator asked the process to end */
};

/* What it points to need only last while the engine handles it. */
struct event {
    enum event_kind kind;
    double now; /* seconds, on a clock that never goes back */
    /* A small number, which the driver may reuse once it has carried out the actions that came
     * of the link's EVENT_CLOSED. */
    uint32_t link;
    struct traffic traffic;    /* the link's totals so far */
    struct bytes frame;        /* EVENT_FRAME: with its header */
    const char *address;       /* EVENT_OPENED */
    const char *identity;      /* EVENT_OPENED: the name in the peer's certificate, or NULL */
    bool is_analyst;           /* EVENT_OPENED: that certificate is an analyst's, and no site's */
    struct bytes certificates; /* EVENT_OPENED: an analyst's chain, for keyring_shuts_out() */
    const char *cause;         /* EVENT_CLOSED: NULL when the peer or the engine simply closed it */
};

enum action_kind {
    ACTION_SEND,
    ACTION_LIMIT, /* from now on, drop the link at a larger frame or a longer silence */
    ACTION_CLOSE, /* once what was sent before is on its way */
    ACTION_LOG,
};

struct link_limits {
    size_t frame_bytes; /* of a frame's payload */
    double silence;     /* seconds */
};

/* An action for a link that has closed meanwhile is dropped. */
struct action {
    enum action_kind kind;
    uint32_t link;
    struct bytes frame;        /* ACTION_SEND: with its header */
    struct link_limits limits; /* ACTION_LIMIT */
    enum log_level level;      /* ACTION_LOG */
    const char *peer;          /* ACTION_LOG; may be NULL */
    const char *text;          /* ACTION_LOG */
};

/* A zeroed outbox is empty and ready. It owns its actions' frames and texts. */
struct outbox {
    struct action *actions;
    size_t count;
    size_t capacity;
    struct arena storage;
};

/* Each adds one action of its kind, with a copy of the frame or the texts. */
void outbox_send(struct outbox *outbox, uint32_t link, struct bytes frame);
void outbox_limit(struct outbox *outbox, uint32_t link, struct link_limits limits);
void outbox_close(struct outbox *outbox, uint32_t link);
void outbox_log(struct outbox *outbox, enum log_level level, const char *peer, const char *format,
                ...) PRINTF_LIKE(4, 5);

/* Forgets the actions, and keeps the memory. */
void outbox_clear(struct outbox *outbox);
void outbox_free(struct outbox *outbox);

#endif
