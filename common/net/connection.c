#include "common/net/connection.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/util/clock.h"
#include "common/util/memory.h"
#include "common/wire/frame.h"

enum {
    LINGER_SILENCE_SECONDS = 3 * HEARTBEAT_SECONDS,
    LINGER_SECONDS = 30, /* for a peer that is alive but slow to read */
};

static void pump(struct connection *connection);

static uv_stream_t *stream_of(struct connection *connection)
{
    return (uv_stream_t *)&connection->socket;
}

static void post(struct connection *connection, enum event_kind kind, struct buffer frame)
{
    const struct event event = {
        .kind = kind,
        .link = connection->number,
        .traffic = {sender_total(&connection->sender), connection->received},
        .address = connection->address.text,
        .identity = kind == EVENT_OPENED ? conduit_peer_name(&connection->conduit) : NULL,
        .is_analyst = conduit_peer_is_analyst(&connection->conduit),
        .certificates = conduit_peer_certificates(&connection->conduit),
        .cause = kind == EVENT_CLOSED ? connection->cause : NULL,
    };
    relay_post(connection->host->relay, event, frame);
}

/* ---- Ending ---- */

/* The first cause is the one that explains the rest. */
static void blame(struct connection *connection, const char *cause)
{
    if (connection->cause == NULL && cause != NULL) {
        connection->cause = memory_copy_text(cause);
    }
}

static void on_closed(uv_handle_t *handle)
{
    struct connection *connection = handle->data;
    if (connection->opened) {
        connection->phase = PHASE_DRAINING;
        pump(connection);
    } else {
        connection->phase = PHASE_ENDED;
        connection->host->abandoned(connection);
    }
}

static void end(struct connection *connection, const char *cause)
{
    if (connection->phase < PHASE_LINGERING) {
        blame(connection, cause);
    }
    if (connection->phase < PHASE_CLOSING) {
        connection->phase = PHASE_CLOSING;
        uv_close((uv_handle_t *)&connection->socket, on_closed);
    }
}

void connection_drop(struct connection *connection, const char *cause)
{
    splitter_free(&connection->conduit.frames);
    end(connection, cause);
}

static void transmit(struct connection *connection, struct bytes bytes)
{
    if (!sender_write(&connection->sender, bytes)) {
        connection_drop(connection, "it does not read what it is sent");
    }
}

/* Closing a socket outright would answer the peer's next heartbeat with a reset, which destroys
 * whatever it has not yet received. So only the writing half closes, and the peer does the rest. */
static void linger(struct connection *connection, struct bytes last_words)
{
    splitter_free(&connection->conduit.frames);
    transmit(connection, last_words);
    if (connection->phase >= PHASE_LINGERING) {
        return;
    }
    connection->phase = PHASE_LINGERING;
    connection->last_heard = clock_seconds();
    connection->deadline = connection->last_heard + LINGER_SECONDS;
    connection->limits.silence = LINGER_SILENCE_SECONDS;
    if (uv_shutdown(&connection->request.shutdown, stream_of(connection), NULL) != 0) {
        end(connection, NULL);
    }
}

void connection_destroy(struct connection *connection)
{
    conduit_free(&connection->conduit);
    free(connection->cause);
    free(connection);
}

/* ---- Receiving ---- */

static void receive(struct connection *connection, struct bytes wire)
{
    struct buffer answer = {0};
    struct error error;
    if (conduit_receive(&connection->conduit, wire, &answer, &error)) {
        transmit(connection, buffer_bytes(&answer));
    } else {
        connection->refused = error.kind == ERROR_PEER;
        blame(connection, error.message);
        linger(connection, buffer_bytes(&answer));
    }
    buffer_free(&answer);

    if (connection->phase == PHASE_OPENING && conduit_is_ready(&connection->conduit)) {
        connection->phase = PHASE_OPEN;
        connection->opened = true;
        if (connection->host->role == ROLE_SERVER) {
            connection->last_spoke = clock_seconds();
        }
        post(connection, EVENT_OPENED, (struct buffer){0});
    }
    pump(connection);
}

static void lend_inbox(uv_handle_t *handle, size_t suggested, uv_buf_t *room)
{
    (void)suggested;
    const struct connection *connection = handle->data;
    *room = uv_buf_init(connection->host->inbox, READ_SIZE);
}

static void on_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *room)
{
    struct connection *connection = stream->data;
    if (size < 0) {
        end(connection, size == UV_EOF ? NULL : uv_strerror((int)size));
    } else if (size > 0) {
        connection->received += (size_t)size;
        connection->last_heard = clock_seconds();
        if (connection->phase < PHASE_LINGERING) {
            receive(connection, (struct bytes){(const uint8_t *)room->base, (size_t)size});
        }
    }
}

/* A little is read ahead of a busy engine, enough to hear heartbeats and the end of the stream. */
static void regulate(struct connection *connection)
{
    const bool pause =
        connection->lent != LENT_NOTHING && splitter_held(&connection->conduit.frames) >= READ_SIZE;
    if (connection->phase >= PHASE_CLOSING || pause == connection->paused) {
        return;
    }
    connection->paused = pause;
    if (pause) {
        uv_read_stop(stream_of(connection));
    } else {
        connection->last_heard = clock_seconds();
        uv_read_start(stream_of(connection), lend_inbox, on_read);
    }
}

static void lend_frame(struct connection *connection)
{
    struct splitter *frames = &connection->conduit.frames;
    struct buffer frame;
    struct error error;
    const enum split result = splitter_next(frames, connection->limits.frame_bytes, &frame, &error);
    if (result == SPLIT_FRAME) {
        connection->lent = frame.data[0] == FRAME_HEARTBEAT ? LENT_HEARTBEAT : LENT_MESSAGE;
        post(connection, EVENT_FRAME, frame);
    } else if (result == SPLIT_INVALID) {
        blame(connection, error.message);
        connection_drop(connection, NULL);
    }
}

static void pump(struct connection *connection)
{
    if (connection->opened && connection->lent == LENT_NOTHING) {
        lend_frame(connection);
    }
    if (connection->phase == PHASE_DRAINING && connection->lent == LENT_NOTHING) {
        if (splitter_held(&connection->conduit.frames) > 0) {
            blame(connection, "the connection was cut in the middle of a message");
        }
        connection->phase = PHASE_ENDED;
        post(connection, EVENT_CLOSED, (struct buffer){0});
    }
    regulate(connection);
}

void connection_resume(struct connection *connection)
{
    connection->lent = LENT_NOTHING;
    pump(connection);
}

/* ---- Opening ---- */

static struct connection *create(struct connection_host *host, uint32_t number)
{
    const double now = clock_seconds();
    const size_t frame_bytes = host->role == ROLE_SERVER ? HELLO_FRAME_LIMIT : WELCOME_FRAME_LIMIT;
    struct connection *connection = memory_zeroed(1, sizeof *connection);
    *connection = (struct connection){
        .host = host,
        .number = number,
        .sender = {.stream = stream_of(connection)},
        .conduit = {.role = host->role, .keyring = host->keyring},
        .limits = {frame_bytes, OPENING_SILENCE_SECONDS},
        .born = now,
        .deadline = now + OPENING_SILENCE_SECONDS,
        .last_heard = now,
        .last_spoke = (double)INFINITY,
    };
    uv_tcp_init(host->loop, &connection->socket);
    connection->socket.data = connection;
    return connection;
}

static int name_peer(struct connection *connection)
{
    union address near;
    union address far;
    int near_size = sizeof near;
    int far_size = sizeof far;
    int status = uv_tcp_getsockname(&connection->socket, &near.any, &near_size);
    if (status == 0) {
        status = uv_tcp_getpeername(&connection->socket, &far.any, &far_size);
    }
    if (status != 0) {
        return status;
    }
    connection->address = address_format(&far);
    /* Dialling a free local port often enough makes TCP connect a socket to itself. */
    return address_equal(&near, &far) ? UV_ECONNREFUSED : 0;
}

static void begin(struct connection *connection, int status)
{
    if (status == 0) {
        status = name_peer(connection);
    }
    if (status == 0) {
        uv_tcp_nodelay(&connection->socket, 1);
        status = uv_read_start(stream_of(connection), lend_inbox, on_read);
    }
    if (status != 0) {
        end(connection, uv_strerror(status));
        return;
    }
    connection->phase = PHASE_OPENING;
    if (connection->host->role != ROLE_SERVER) {
        receive(connection, (struct bytes){0});
    }
}

struct connection *connection_accept(struct connection_host *host, uint32_t number,
                                     uv_stream_t *listener)
{
    struct connection *connection = create(host, number);
    begin(connection, uv_accept(listener, stream_of(connection)));
    return connection;
}

struct connection *connection_adopt(struct connection_host *host, uint32_t number, int socket)
{
    struct connection *connection = create(host, number);
    const int status = uv_tcp_open(&connection->socket, socket);
    if (status != 0) {
        close(socket);
    }
    begin(connection, status);
    return connection;
}

static void on_connected(uv_connect_t *request, int status)
{
    begin(request->handle->data, status);
}

struct connection *connection_connect(struct connection_host *host, uint32_t number,
                                      const union address *address)
{
    struct connection *connection = create(host, number);
    connection->address = address_format(address);
    /* Or one attempt into a link that is still dead could outlast a short grace. */
    if (host->known_silence > 0) {
        connection->limits.silence = fmin(connection->limits.silence, host->known_silence);
    }
    const int status = uv_tcp_connect(&connection->request.connect, &connection->socket,
                                      &address->any, on_connected);
    if (status != 0) {
        begin(connection, status);
    }
    return connection;
}

/* ---- The engine's actions, and the timers ---- */

void connection_send(struct connection *connection, struct bytes frame)
{
    if (connection->phase == PHASE_OPEN) {
        struct buffer sealed = {0};
        connection->last_spoke = clock_seconds();
        transmit(connection, conduit_seal(&connection->conduit, frame, &sealed));
        buffer_free(&sealed);
    }
}

void connection_limit(struct connection *connection, struct link_limits limits)
{
    connection->admitted = true;
    connection->limits.frame_bytes = limits.frame_bytes;
    if (connection->phase == PHASE_OPEN) {
        connection->limits.silence = connection->host->known_silence = limits.silence;
        connection->deadline = (double)INFINITY;
    }
}

void connection_close(struct connection *connection)
{
    if (connection->phase == PHASE_OPEN) {
        struct buffer goodbye = {0};
        linger(connection, conduit_goodbye(&connection->conduit, &goodbye));
        buffer_free(&goodbye);
        regulate(connection);
    } else if (connection->phase != PHASE_LINGERING) {
        connection_drop(connection, NULL);
    }
}

void connection_watch(struct connection *connection, double now, double absence)
{
    static const uint8_t HEARTBEAT = FRAME_HEARTBEAT;
    char cause[80];
    connection->deadline += absence;
    connection->last_heard = fmin(connection->last_heard + absence, now);

    /* A hello that waits for a busy engine has come in time. */
    if (now > connection->deadline && connection->lent != LENT_MESSAGE) {
        snprintf(cause, sizeof cause, "it did not %s within %d s",
                 connection->host->role == ROLE_SERVER ? "say hello" : "answer",
                 OPENING_SILENCE_SECONDS);
        end(connection, cause);
    } else if (now - connection->last_heard > connection->limits.silence && !connection->paused) {
        snprintf(cause, sizeof cause, "it was silent for %g s", connection->limits.silence);
        end(connection, cause);
    } else if (conduit_peer_is_revoked(&connection->conduit)) {
        connection_drop(connection, "its certificate has been revoked");
    } else if (now - connection->last_spoke >= HEARTBEAT_SECONDS &&
               connection->sender.queued == 0) {
        connection_send(connection, (struct bytes){&HEARTBEAT, 1});
    }
}
