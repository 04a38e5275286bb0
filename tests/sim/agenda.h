/* What is to happen in the simulation, in order of virtual time. */
#ifndef N3PC_TESTS_SIM_AGENDA_H
#define N3PC_TESTS_SIM_AGENDA_H

#include <stddef.h>
#include <stdint.h>

#include "common/util/buffer.h"
#include "common/wire/event.h"

enum happening_kind {
    AT_SERVER, /* an event on a connection */
    AT_CLIENT,
    CONNECT,
    HEARTBEAT,
    CLIENT_STARTS,
    SERVER_STARTS,
    FAULT,
    CANCEL, /* an analyst gives up its job */
};

struct happening {
    double time;
    enum happening_kind kind;
    uint32_t subject; /* a connection, a site or a fault */
    enum event_kind event;
    struct buffer frame; /* owned */
};

/* Happenings of the same time keep the order in which they were added. */
struct agenda {
    struct happening *items; /* the latest first */
    size_t count;
    size_t capacity;
};

void agenda_add(struct agenda *agenda, struct happening happening);
double agenda_next_time(const struct agenda *agenda);
struct happening agenda_take(struct agenda *agenda);
void agenda_free(struct agenda *agenda);

#endif
