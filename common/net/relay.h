/* Runs an engine on a thread of its own, so that the event loop never computes.
 * Events gather while the engine is busy, and then go to it as one batch, in order. */
#ifndef N3PC_COMMON_NET_RELAY_H
#define N3PC_COMMON_NET_RELAY_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#include <uv.h>

#include "common/util/buffer.h"
#include "common/util/error.h"
#include "common/wire/event.h"

struct engine {
    void *state;
    void (*handle)(void *state, const struct event *event, struct outbox *outbox);
};

struct parcel {
    struct event event;
    struct buffer frame;
};

struct batch {
    struct parcel *parcels;
    size_t count;
    size_t capacity;
};

/* Called on the loop with the events that the engine has taken, less their frames, and its actions.
 * The engine is idle until this returns, so its state may be read. */
typedef void relay_done(void *context, const struct batch *batch, const struct outbox *outbox);

struct relay {
    struct engine engine;
    relay_done *done;
    void *context;

    struct batch waiting;
    bool busy; /* then `running` and `outbox` belong to the engine's thread */
    struct batch running;
    struct outbox outbox;
    bool tick_due;

    uv_thread_t thread;
    uv_sem_t start;
    atomic_bool finished;
    uv_async_t wake;
    uv_prepare_t before_poll;
    uv_timer_t deadline;
    bool deadline_passed;
};

/* Set the first three fields and zero the rest. */
bool relay_start(struct relay *relay, uv_loop_t *loop, struct error *error);

/* Takes over `frame`. The event's texts must last until its batch is done. */
void relay_post(struct relay *relay, struct event event, struct buffer frame);

/* Asks for an EVENT_TICK at a time of clock_seconds(), in place of any earlier request. */
void relay_tick_at(struct relay *relay, double deadline);

/* While the engine is idle. The loop must run once more before the relay's memory goes. */
void relay_stop(struct relay *relay);

#endif
