/* Sending on links, closing them, and counting their bytes. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/wire/frame.h"
#include "server/engine/state.h"

/* A few missed heartbeats at the least; a busy client still sends them. */
enum {
    LEAST_SILENCE_SECONDS = 3,
    MOST_SILENCE_SECONDS = 20
};

void link_open(struct coordinator *c, const struct event *event)
{
    if (event->link >= c->link_count) {
        const size_t known = c->link_count;
        c->links =
            memory_reserve(c->links, &c->link_count, (size_t)event->link + 1, sizeof *c->links);
        memset(c->links + known, 0, (c->link_count - known) * sizeof *c->links);
    }
    struct link *link = &c->links[event->link];
    *link = (struct link){
        .state = LINK_AWAITS_HELLO,
        .since = c->now,
        .is_certified = event->identity != NULL,
        .frame_limit = HELLO_FRAME_LIMIT,
        .seat = NO_SEAT,
    };
    snprintf(link->address, sizeof link->address, "%s", event->address);
    if (event->identity != NULL && strlen(event->identity) < sizeof link->name) {
        snprintf(link->name, sizeof link->name, "%s", event->identity);
    }
}

void link_count_traffic(struct coordinator *c, uint32_t id, struct traffic traffic)
{
    struct link *link = &c->links[id];
    if (link->seat != NO_SEAT) {
        const uint64_t sent = traffic.sent - link->traffic.sent;
        const uint64_t received = traffic.received - link->traffic.received;
        c->sites[link->seat].bytes_down += sent;
        c->sites[link->seat].bytes_up += received;
        c->traffic.sent += sent;
        c->traffic.received += received;
    }
    link->traffic = traffic;
}

/* From now on its bytes are the seat's, and so are those that it has carried so far. */
void link_seat(struct coordinator *c, uint32_t id, uint32_t seat)
{
    struct link *link = &c->links[id];
    const struct traffic so_far = link->traffic;
    link->state = LINK_SEATED;
    link->seat = seat;
    link->traffic = (struct traffic){0, 0};
    link_count_traffic(c, id, so_far);
}

void link_send(struct coordinator *c, uint32_t id, const N3pc__ServerMessage *message)
{
    outbox_send(c->outbox, id, message_encode(&c->workspace, &message->base, false));
}

uint32_t link_silence_seconds(const struct coordinator *c)
{
    return (uint32_t)fmin(fmax(c->plan->round_timeout, LEAST_SILENCE_SECONDS),
                          MOST_SILENCE_SECONDS);
}

void link_set_limit(struct coordinator *c, uint32_t id, size_t frame_bytes)
{
    struct link *link = &c->links[id];
    if (link->frame_limit != frame_bytes) {
        link->frame_limit = frame_bytes;
        outbox_limit(c->outbox, id, (struct link_limits){frame_bytes, link_silence_seconds(c)});
    }
}

const char *link_label(const struct link *link)
{
    return link->name[0] != '\0' ? link->name : link->address;
}

void link_close(struct coordinator *c, uint32_t id)
{
    c->links[id].state = LINK_CLOSING;
    outbox_close(c->outbox, id);
}

void link_refuse(struct coordinator *c, uint32_t id, N3pc__Refusal__Cause cause, const char *format,
                 ...)
{
    char text[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    outbox_log(c->outbox, LOG_WARNING, link_label(&c->links[id]), "refused: %s", text);

    N3pc__Refusal refusal = N3PC__REFUSAL__INIT;
    refusal.cause = cause;
    refusal.message = text;
    N3pc__ServerMessage message = N3PC__SERVER_MESSAGE__INIT;
    message.body_case = N3PC__SERVER_MESSAGE__BODY_REFUSAL;
    message.refusal = &refusal;
    link_send(c, id, &message);
    link_close(c, id);
}
