/* The federation's connections: who is at the other end of each, and what has crossed it.
 *
 * Links know nothing of any job, and so can outlast one. They check each Hello, decode each frame,
 * and turn the driver's events into news for whoever uses them. */
#ifndef N3PC_SERVER_ENGINE_LINKS_H
#define N3PC_SERVER_ENGINE_LINKS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "common/util/limits.h"
#include "common/wire/codec.h"
#include "common/wire/event.h"

#define NO_LINK UINT32_MAX
#define NO_SEAT UINT32_MAX

enum {
    RECONNECT_SECONDS = 5 /* enough for a client that is retrying to make its next attempt */
};

/* A link moves only down this list, and may skip; but one that has left a run stands by again. */
enum link_state {
    LINK_FREE,
    LINK_AWAITS_HELLO,
    LINK_GREETED,        /* we know who it is, and have not answered */
    LINK_STANDS_BY,      /* in a standing federation: an analyst, or a site between jobs */
    LINK_AWAITS_PROFILE, /* it has been welcomed to a run */
    LINK_CONTENDS,       /* for a seat whose holder may or may not be alive */
    LINK_SEATED,
    LINK_LEAVING, /* it stays, and owes the Goodbye for the run that it was in */
    LINK_CLOSING,
};

/* Others read it through links_at(), and change it through the functions below. */
struct link {
    enum link_state state;
    double since; /* when it entered that state, on the driver's clock */
    double opened_at;
    char address[MAX_NAME_BYTES + 1];
    char name[MAX_NAME_BYTES + 1]; /* from its certificate, or else from its Hello */
    bool is_certified;
    bool is_analyst;
    struct buffer certificates; /* of an analyst who is certified */
    bool stays; /* for job after job: it can, and the federation is a standing one */
    bool wants_model;
    uint32_t level; /* of the protocol */
    uint64_t instance;
    size_t frame_limit;
    uint32_t job;  /* the last that it was welcomed to, in a standing federation */
    uint32_t seat; /* whose bytes these are, even while it is closing; or NO_SEAT */
    struct traffic traffic;
    struct traffic billed; /* the part of it that links_bill() has handed out */
};

struct links {
    struct link *all; /* by the driver's numbers */
    size_t count;
    uint32_t silence_seconds; /* after which either end drops a link */
    bool is_standing;         /* they outlast a run */
    bool is_shut;
    const N3pc__Assignment *assignment; /* of the job that is running, if they are standing */
    struct workspace workspace;

    /* Of the event in hand. */
    double now;
    struct outbox *outbox;
};

enum news_kind {
    NEWS_NONE,      /* nothing but, perhaps, bytes on the link */
    NEWS_ARRIVAL,   /* the link has said who it is */
    NEWS_MESSAGE,   /* any but the opening Hello */
    NEWS_HEARTBEAT, /* the peer is alive */
    NEWS_GARBAGE,   /* a frame that is no message, for the reason in `cause` */
    NEWS_DEPARTURE, /* the link has closed, and not because we closed it */
    NEWS_TICK,
    NEWS_STOP,
};

/* What it points to lasts until the next event. */
struct news {
    enum news_kind kind;
    uint32_t link;       /* or NO_LINK */
    enum link_state was; /* before this event */
    const N3pc__ClientMessage *message;
    struct bytes frame; /* that held the message */
    const char *cause;  /* NULL if the peer simply closed the link */
};

/* `round_timeout` sets the silence that a link is allowed. */
struct links links_make(double round_timeout);
struct links links_make_standing(double round_timeout);
void links_free(struct links *links);

/* Every event comes here first. It resets the workspace's scratch, and until the next event all
 * that is sent or logged goes to `outbox`. */
struct news links_handle(struct links *links, const struct event *event, struct outbox *outbox);

/* For what is sent between two events. */
void links_use_outbox(struct links *links, struct outbox *outbox);

/* The pointer lasts until the next event. */
const struct link *links_at(const struct links *links, uint32_t id);

/* Its name, or its address while it has none. */
const char *link_label(const struct link *link);

/* From its Welcome to its Finish. */
bool link_state_is_in_run(enum link_state state);

/* Lets a link that has greeted us, or has left a run, wait for what comes. */
void links_stand_by(struct links *links, uint32_t id);

/* The assignment goes with each Welcome until links_end_job(), and must last that long. Links that
 * are then still in the run are sent a Finish, and nothing of the run remains here. */
void links_begin_job(struct links *links, const N3pc__Assignment *assignment);
void links_end_job(struct links *links, N3pc__Finish__Status status, const char *reason);

struct invitation {
    const N3pc__Question *question;
    const uint8_t *nonce; /* NONCE_BYTES, for a secure question */
    uint32_t level;       /* that the client must have */
    bool wants_rows;
};

/* Asks a link that has greeted us, or stands by, for its profile. One whose level is too low is
 * refused instead. */
void links_welcome(struct links *links, uint32_t id, struct invitation invitation);
void links_contend(struct links *links, uint32_t id);
void links_seat(struct links *links, uint32_t id, uint32_t seat);

/* The seats from `from` on now start at `to`. Links to those that this overwrites have no seat. */
void links_shift_seats(struct links *links, uint32_t from, uint32_t to);

/* The bytes that the link has carried since the last call. */
struct traffic links_bill(struct links *links, uint32_t id);

void links_send(struct links *links, uint32_t id, const N3pc__ServerMessage *message);

/* Sends a frame that is encoded already, and allows an answer of up to `answer_limit` bytes. */
void links_send_frame(struct links *links, uint32_t id, struct bytes frame, size_t answer_limit);

/* Sends the Finish, and ends the link's part in the run: it leaves if it stays, and else closes. */
void links_dismiss(struct links *links, uint32_t id, const N3pc__Finish *finish);

/* Ends its part in a run that goes on, or has ended, without it. One that stays hears the reason.
 */
void links_leave_out(struct links *links, uint32_t id, const char *reason);

void links_close(struct links *links, uint32_t id);

/* Closes a link that is known to be dead, and returns the news that it would have made. */
struct news links_drop(struct links *links, uint32_t id, const char *cause);

/* Logs the reason, tells it to the peer, and closes the link. A site that stays is only left out of
 * the run, unless it has broken the protocol. */
void links_refuse(struct links *links, uint32_t id, N3pc__Refusal__Cause cause, const char *format,
                  ...) PRINTF_LIKE(4, 5);

/* Closes every link, and from now on each new one. */
void links_shut(struct links *links);

#endif
