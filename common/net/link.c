#include "common/net/link.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/util/clock.h"
#include "common/util/memory.h"
#include "common/wire/frame.h"

enum {
    LINGER_SILENCE_SECONDS = 3 * HEARTBEAT_SECONDS,
    LINGER_SECONDS = 30, /* for a peer that is alive but slow to read */
};

static void pump(struct link *link);

static uv_stream_t *stream_of(struct link *link)
{
    return (uv_stream_t *)&link->socket;
}

static void post(struct link *link, enum event_kind kind, struct buffer frame)
{
    const struct event event = {
        .kind = kind,
        .link = link->number,
        .traffic = {sender_total(&link->sender), link->received},
        .address = link->address.text,
        .identity = kind == EVENT_OPENED ? channel_peer_name(&link->channel) : NULL,
        .cause = kind == EVENT_CLOSED ? link->cause : NULL,
    };
    relay_post(link->host->relay, event, frame);
}

/* ---- Ending ---- */

/* The first cause is the one that explains the rest. */
static void blame(struct link *link, const char *cause)
{
    if (link->cause == NULL && cause != NULL) {
        link->cause = memory_copy_text(cause);
    }
}

static void on_closed(uv_handle_t *handle)
{
    struct link *link = handle->data;
    if (link->opened) {
        link->phase = LINK_DRAINING;
        pump(link);
    } else {
        link->phase = LINK_ENDED;
        link->host->abandoned(link);
    }
}

static void end(struct link *link, const char *cause)
{
    if (link->phase < LINK_LINGERING) {
        blame(link, cause);
    }
    if (link->phase < LINK_CLOSING) {
        link->phase = LINK_CLOSING;
        uv_close((uv_handle_t *)&link->socket, on_closed);
    }
}

void link_drop(struct link *link, const char *cause)
{
    splitter_free(&link->channel.frames);
    end(link, cause);
}

static void transmit(struct link *link, struct bytes bytes)
{
    if (!sender_write(&link->sender, bytes)) {
        link_drop(link, "it does not read what it is sent");
    }
}

/* Closing a socket outright would answer the peer's next heartbeat with a reset, which destroys
 * whatever it has not yet received. So only the writing half closes, and the peer does the rest. */
static void linger(struct link *link, struct bytes last_words)
{
    splitter_free(&link->channel.frames);
    transmit(link, last_words);
    if (link->phase >= LINK_LINGERING) {
        return;
    }
    link->phase = LINK_LINGERING;
    link->last_heard = clock_seconds();
    link->deadline = link->last_heard + LINGER_SECONDS;
    link->limits.silence = LINGER_SILENCE_SECONDS;
    if (uv_shutdown(&link->request.shutdown, stream_of(link), NULL) != 0) {
        end(link, NULL);
    }
}

void link_destroy(struct link *link)
{
    channel_free(&link->channel);
    free(link->cause);
    free(link);
}

/* ---- Receiving ---- */

static void receive(struct link *link, struct bytes wire)
{
    struct buffer answer = {0};
    struct error error;
    if (channel_receive(&link->channel, wire, &answer, &error)) {
        transmit(link, buffer_bytes(&answer));
    } else {
        link->refused = error.kind == ERROR_PEER;
        blame(link, error.message);
        linger(link, buffer_bytes(&answer));
    }
    buffer_free(&answer);

    if (link->phase == LINK_OPENING && channel_is_ready(&link->channel)) {
        link->phase = LINK_OPEN;
        link->opened = true;
        if (link->host->role == ROLE_SERVER) {
            link->last_spoke = clock_seconds();
        }
        post(link, EVENT_OPENED, (struct buffer){0});
    }
    pump(link);
}

static void lend_inbox(uv_handle_t *handle, size_t suggested, uv_buf_t *room)
{
    (void)suggested;
    const struct link *link = handle->data;
    *room = uv_buf_init(link->host->inbox, LINK_READ_SIZE);
}

static void on_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *room)
{
    struct link *link = stream->data;
    if (size < 0) {
        end(link, size == UV_EOF ? NULL : uv_strerror((int)size));
    } else if (size > 0) {
        link->received += (size_t)size;
        link->last_heard = clock_seconds();
        if (link->phase < LINK_LINGERING) {
            receive(link, (struct bytes){(const uint8_t *)room->base, (size_t)size});
        }
    }
}

/* A little is read ahead of a busy engine, enough to hear heartbeats and the end of the stream. */
static void regulate(struct link *link)
{
    const bool pause =
        link->lent != LENT_NOTHING && splitter_held(&link->channel.frames) >= LINK_READ_SIZE;
    if (link->phase >= LINK_CLOSING || pause == link->paused) {
        return;
    }
    link->paused = pause;
    if (pause) {
        uv_read_stop(stream_of(link));
    } else {
        link->last_heard = clock_seconds();
        uv_read_start(stream_of(link), lend_inbox, on_read);
    }
}

static void lend_frame(struct link *link)
{
    struct splitter *frames = &link->channel.frames;
    struct buffer frame;
    struct error error;
    const enum split result = splitter_next(frames, link->limits.frame_bytes, &frame, &error);
    if (result == SPLIT_FRAME) {
        link->lent = frame.data[0] == FRAME_HEARTBEAT ? LENT_HEARTBEAT : LENT_MESSAGE;
        post(link, EVENT_FRAME, frame);
    } else if (result == SPLIT_INVALID) {
        blame(link, error.message);
        link_drop(link, NULL);
    }
}

static void pump(struct link *link)
{
    if (link->opened && link->lent == LENT_NOTHING) {
        lend_frame(link);
    }
    if (link->phase == LINK_DRAINING && link->lent == LENT_NOTHING) {
        if (splitter_held(&link->channel.frames) > 0) {
            blame(link, "the connection was cut in the middle of a message");
        }
        link->phase = LINK_ENDED;
        post(link, EVENT_CLOSED, (struct buffer){0});
    }
    regulate(link);
}

void link_resume(struct link *link)
{
    link->lent = LENT_NOTHING;
    pump(link);
}

/* ---- Opening ---- */

static struct link *create(struct link_host *host, uint32_t number)
{
    const double now = clock_seconds();
    const size_t frame_bytes = host->role == ROLE_SERVER ? HELLO_FRAME_LIMIT : WELCOME_FRAME_LIMIT;
    struct link *link = memory_zeroed(1, sizeof *link);
    *link = (struct link){
        .host = host,
        .number = number,
        .sender = {.stream = stream_of(link)},
        .channel = {.role = host->role, .keyring = host->keyring},
        .limits = {frame_bytes, OPENING_SILENCE_SECONDS},
        .born = now,
        .deadline = now + OPENING_SILENCE_SECONDS,
        .last_heard = now,
        .last_spoke = (double)INFINITY,
    };
    uv_tcp_init(host->loop, &link->socket);
    link->socket.data = link;
    return link;
}

static int name_peer(struct link *link)
{
    union address near;
    union address far;
    int near_size = sizeof near;
    int far_size = sizeof far;
    int status = uv_tcp_getsockname(&link->socket, &near.any, &near_size);
    if (status == 0) {
        status = uv_tcp_getpeername(&link->socket, &far.any, &far_size);
    }
    if (status != 0) {
        return status;
    }
    link->address = address_format(&far);
    /* Dialling a free local port often enough makes TCP connect a socket to itself. */
    return address_equal(&near, &far) ? UV_ECONNREFUSED : 0;
}

static void begin(struct link *link, int status)
{
    if (status == 0) {
        status = name_peer(link);
    }
    if (status == 0) {
        uv_tcp_nodelay(&link->socket, 1);
        status = uv_read_start(stream_of(link), lend_inbox, on_read);
    }
    if (status != 0) {
        end(link, uv_strerror(status));
        return;
    }
    link->phase = LINK_OPENING;
    if (link->host->role == ROLE_SITE) {
        receive(link, (struct bytes){0});
    }
}

struct link *link_accept(struct link_host *host, uint32_t number, uv_stream_t *listener)
{
    struct link *link = create(host, number);
    begin(link, uv_accept(listener, stream_of(link)));
    return link;
}

static void on_connected(uv_connect_t *request, int status)
{
    begin(request->handle->data, status);
}

struct link *link_connect(struct link_host *host, uint32_t number, const union address *address)
{
    struct link *link = create(host, number);
    link->address = address_format(address);
    const int status =
        uv_tcp_connect(&link->request.connect, &link->socket, &address->any, on_connected);
    if (status != 0) {
        begin(link, status);
    }
    return link;
}

/* ---- The engine's actions, and the timers ---- */

void link_send(struct link *link, struct bytes frame)
{
    if (link->phase == LINK_OPEN) {
        struct buffer sealed = {0};
        link->last_spoke = clock_seconds();
        transmit(link, channel_seal(&link->channel, frame, &sealed));
        buffer_free(&sealed);
    }
}

void link_limit(struct link *link, struct link_limits limits)
{
    link->admitted = true;
    link->limits.frame_bytes = limits.frame_bytes;
    if (link->phase == LINK_OPEN) {
        link->limits.silence = limits.silence;
        link->deadline = (double)INFINITY;
    }
}

void link_close(struct link *link)
{
    if (link->phase == LINK_OPEN) {
        struct buffer goodbye = {0};
        linger(link, channel_goodbye(&link->channel, &goodbye));
        buffer_free(&goodbye);
        regulate(link);
    } else if (link->phase != LINK_LINGERING) {
        link_drop(link, NULL);
    }
}

void link_watch(struct link *link, double now, double absence)
{
    static const uint8_t heartbeat = FRAME_HEARTBEAT;
    char cause[80];
    link->deadline += absence;
    link->last_heard = fmin(link->last_heard + absence, now);

    /* A hello that waits for a busy engine has come in time. */
    if (now > link->deadline && link->lent != LENT_MESSAGE) {
        snprintf(cause, sizeof cause, "it did not %s within %d s",
                 link->host->role == ROLE_SERVER ? "say hello" : "answer", OPENING_SILENCE_SECONDS);
        end(link, cause);
    } else if (now - link->last_heard > link->limits.silence && !link->paused) {
        snprintf(cause, sizeof cause, "it was silent for %g s", link->limits.silence);
        end(link, cause);
    } else if (channel_peer_is_revoked(&link->channel)) {
        link_drop(link, "its certificate has been revoked");
    } else if (now - link->last_spoke >= HEARTBEAT_SECONDS && link->sender.queued == 0) {
        link_send(link, (struct bytes){&heartbeat, 1});
    }
}
