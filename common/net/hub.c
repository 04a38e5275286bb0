#include "common/net/hub.h"

#include <signal.h>
#include <stdlib.h>

#include "common/net/keyring.h"
#include "common/util/clock.h"
#include "common/util/memory.h"

enum {
    WATCH_MILLISECONDS = 200,
    /* A longer gap between two watches means that this process, and not its peers, fell silent. */
    ABSENCE_SECONDS = 1,
};

static void stop_if_finished(uv_prepare_t *handle)
{
    struct hub *hub = handle->data;
    if (hub->connection_count > 0 || hub->relay.busy) {
        return;
    }
    relay_stop(&hub->relay);
    uv_close((uv_handle_t *)&hub->finale, NULL);
    uv_close((uv_handle_t *)&hub->watch, NULL);
    for (size_t i = 0; i < COUNT_OF(hub->signals); i++) {
        uv_close((uv_handle_t *)&hub->signals[i], NULL);
    }
}

static void release(struct hub *hub, struct connection *connection)
{
    hub->connections[connection->number] = NULL;
    hub->connection_count--;
    hub->settings.released(hub->settings.owner, connection);
    connection_destroy(connection);
}

static void on_abandoned(struct connection *connection)
{
    release(connection->host->context, connection);
}

static void carry_out(struct hub *hub, const struct action *action)
{
    struct connection *connection =
        action->link < hub->connection_capacity ? hub->connections[action->link] : NULL;
    if (action->kind == ACTION_LOG) {
        log_write(hub->settings.logger, action->level, action->peer, "%s", action->text);
    } else if (connection == NULL || !connection->opened) {
        return;
    } else if (action->kind == ACTION_SEND) {
        connection_send(connection, action->frame);
    } else if (action->kind == ACTION_LIMIT) {
        connection_limit(connection, action->limits);
    } else {
        connection_close(connection);
    }
}

static void on_batch_done(void *context, const struct batch *batch, const struct outbox *outbox)
{
    struct hub *hub = context;
    for (size_t i = 0; i < outbox->count; i++) {
        carry_out(hub, &outbox->actions[i]);
    }
    hub->settings.settled(hub->settings.owner);
    for (size_t i = 0; i < batch->count; i++) {
        const struct event *event = &batch->parcels[i].event;
        if (event->kind == EVENT_FRAME) {
            connection_resume(hub->connections[event->link]);
        } else if (event->kind == EVENT_CLOSED) {
            release(hub, hub->connections[event->link]);
        }
    }
}

/* The engine gets a tick, since it may be at work for a peer that is no longer connected. */
static void refresh_keys(struct hub *hub)
{
    if (hub->host.keyring != NULL && keyring_refresh(hub->host.keyring) && !hub->finishing) {
        relay_post(&hub->relay, (struct event){.kind = EVENT_TICK}, (struct buffer){0});
    }
}

static void on_watch(uv_timer_t *timer)
{
    struct hub *hub = timer->data;
    const double now = clock_seconds();
    const double gap = now - hub->last_watch;
    hub->last_watch = now;
    refresh_keys(hub);
    for (size_t i = 0; i < hub->connection_capacity; i++) {
        if (hub->connections[i] != NULL) {
            connection_watch(hub->connections[i], now, gap > ABSENCE_SECONDS ? gap : 0);
        }
    }
}

static void on_signal(uv_signal_t *handle, int number)
{
    (void)number;
    const struct hub *hub = handle->data;
    hub->settings.signalled(hub->settings.owner);
}

static void start_handles(struct hub *hub)
{
    static const int NUMBERS[COUNT_OF(hub->signals)] = {SIGINT, SIGTERM};
    for (size_t i = 0; i < COUNT_OF(NUMBERS); i++) {
        uv_signal_init(&hub->loop, &hub->signals[i]);
        hub->signals[i].data = hub;
        uv_signal_start(&hub->signals[i], on_signal, NUMBERS[i]);
    }
    uv_prepare_init(&hub->loop, &hub->finale);
    uv_timer_init(&hub->loop, &hub->watch);
    hub->finale.data = hub->watch.data = hub;
    hub->last_watch = clock_seconds();
    uv_timer_start(&hub->watch, on_watch, WATCH_MILLISECONDS, WATCH_MILLISECONDS);
}

bool hub_open(const struct hub_settings *settings, struct hub **hub, struct error *error)
{
    struct hub *opened = memory_zeroed(1, sizeof *opened);
    const int status = uv_loop_init(&opened->loop);
    if (status != 0) {
        free(opened);
        return error_set(error, ERROR_SYSTEM, "cannot start an event loop: %s",
                         uv_strerror(status));
    }
    opened->relay.engine = settings->engine;
    opened->relay.done = on_batch_done;
    opened->relay.context = opened;
    if (!relay_start(&opened->relay, &opened->loop, error)) {
        uv_loop_close(&opened->loop);
        free(opened);
        return false;
    }
    opened->settings = *settings;
    opened->host.loop = &opened->loop;
    opened->host.relay = &opened->relay;
    opened->host.role = settings->role;
    opened->host.keyring = settings->keyring;
    opened->host.abandoned = on_abandoned;
    opened->host.context = opened;
    start_handles(opened);
    *hub = opened;
    return true;
}

void hub_run(struct hub *hub)
{
    uv_run(&hub->loop, UV_RUN_DEFAULT);
    uv_loop_close(&hub->loop);
    free(hub->connections);
    free(hub);
}

/* Also brings the keys up to date, so that a revocation holds from the very next connection. */
static uint32_t prepare_connection(struct hub *hub)
{
    refresh_keys(hub);
    const size_t old_capacity = hub->connection_capacity;
    hub->connections = memory_reserve(hub->connections, &hub->connection_capacity,
                                      ++hub->connection_count, sizeof(struct connection *));
    for (size_t i = old_capacity; i < hub->connection_capacity; i++) {
        hub->connections[i] = NULL;
    }
    uint32_t number = 0;
    while (hub->connections[number] != NULL) {
        number++;
    }
    return number;
}

struct connection *hub_accept(struct hub *hub, uv_stream_t *listener)
{
    const uint32_t number = prepare_connection(hub);
    hub->connections[number] = connection_accept(&hub->host, number, listener);
    return hub->connections[number];
}

void hub_adopt(struct hub *hub, int socket)
{
    const uint32_t number = prepare_connection(hub);
    hub->connections[number] = connection_adopt(&hub->host, number, socket);
}

void hub_connect(struct hub *hub, const union address *address)
{
    const uint32_t number = prepare_connection(hub);
    hub->connections[number] = connection_connect(&hub->host, number, address);
}

void hub_finish(struct hub *hub)
{
    hub->finishing = true;
    uv_prepare_start(&hub->finale, stop_if_finished);
    for (size_t i = 0; i < hub->connection_capacity; i++) {
        if (hub->connections[i] != NULL) {
            connection_close(hub->connections[i]);
        }
    }
}
