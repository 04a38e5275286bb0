#include "common/net/relay.h"

#include <math.h>
#include <stdlib.h>

#include "common/util/clock.h"
#include "common/util/memory.h"

/* An empty batch ends the thread. */
static void run_engine(void *argument)
{
    struct relay *relay = argument;
    for (uv_sem_wait(&relay->start); relay->running.count > 0; uv_sem_wait(&relay->start)) {
        for (size_t i = 0; i < relay->running.count; i++) {
            struct parcel *parcel = &relay->running.parcels[i];
            struct event event = parcel->event;
            event.now = clock_seconds();
            event.frame = buffer_bytes(&parcel->frame);
            relay->engine.handle(relay->engine.state, &event, &relay->outbox);
            buffer_free(&parcel->frame);
        }
        atomic_store(&relay->finished, true);
        uv_async_send(&relay->wake);
    }
}

static void dispatch(uv_prepare_t *handle)
{
    struct relay *relay = handle->data;
    if (relay->busy) {
        return;
    }
    if (relay->tick_due) {
        relay->tick_due = false;
        relay_post(relay, (struct event){.kind = EVENT_TICK}, (struct buffer){0});
    }
    if (relay->waiting.count > 0) {
        const struct batch spare = relay->running;
        relay->running = relay->waiting;
        relay->waiting = spare;
        relay->busy = true;
        uv_sem_post(&relay->start);
    }
}

static void on_wake(uv_async_t *handle)
{
    struct relay *relay = handle->data;
    relay->tick_due = relay->tick_due || relay->deadline_passed;
    relay->deadline_passed = false;
    if (atomic_exchange(&relay->finished, false)) {
        const struct batch batch = relay->running;
        relay->busy = false;
        relay->running.count = 0;
        relay->done(relay->context, &batch, &relay->outbox);
        outbox_clear(&relay->outbox);
    }
}

/* The tick waits for one poll of the sockets. So when this process has been stopped for a while,
 * the replies that came in time reach the engine before the news that time is up. */
static void on_deadline(uv_timer_t *handle)
{
    struct relay *relay = handle->data;
    relay->deadline_passed = true;
    uv_async_send(&relay->wake);
}

bool relay_start(struct relay *relay, uv_loop_t *loop, struct error *error)
{
    int status = uv_sem_init(&relay->start, 0);
    if (status == 0) {
        status = uv_thread_create(&relay->thread, run_engine, relay);
    }
    if (status != 0) {
        return error_set(error, ERROR_SYSTEM, "cannot start a thread: %s", uv_strerror(status));
    }
    uv_async_init(loop, &relay->wake, on_wake);
    uv_timer_init(loop, &relay->deadline);
    uv_prepare_init(loop, &relay->before_poll);
    relay->wake.data = relay->deadline.data = relay->before_poll.data = relay;
    uv_prepare_start(&relay->before_poll, dispatch);
    return true;
}

void relay_post(struct relay *relay, struct event event, struct buffer frame)
{
    struct batch *batch = &relay->waiting;
    batch->parcels =
        memory_reserve(batch->parcels, &batch->capacity, batch->count + 1, sizeof *batch->parcels);
    batch->parcels[batch->count++] = (struct parcel){event, frame};
}

void relay_tick_at(struct relay *relay, double deadline)
{
    /* A tick that is still wanted keeps its place, or a stream of events would starve it. */
    const double wait = deadline - clock_seconds();
    if (wait > 0) {
        relay->tick_due = relay->deadline_passed = false;
    }
    if (deadline == (double)INFINITY) {
        uv_timer_stop(&relay->deadline);
        return;
    }
    /* libuv counts in whole milliseconds, and the tick must not be early. */
    uv_update_time(relay->deadline.loop);
    uv_timer_start(&relay->deadline, on_deadline, wait > 0 ? (uint64_t)(wait * 1000) + 2 : 0, 0);
}

void relay_stop(struct relay *relay)
{
    uv_sem_post(&relay->start);
    uv_thread_join(&relay->thread);
    uv_sem_destroy(&relay->start);
    uv_close((uv_handle_t *)&relay->wake, NULL);
    uv_close((uv_handle_t *)&relay->deadline, NULL);
    uv_close((uv_handle_t *)&relay->before_poll, NULL);

    for (size_t i = 0; i < relay->waiting.count; i++) {
        buffer_free(&relay->waiting.parcels[i].frame);
    }
    free(relay->waiting.parcels);
    free(relay->running.parcels);
    outbox_free(&relay->outbox);
}
