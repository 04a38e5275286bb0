/* Connections in virtual time. As over TCP, events reach an end late but in order, and a
 * connection that is cut loses what it carries. */
#ifndef N3PC_TESTS_SIM_NETWORK_H
#define N3PC_TESTS_SIM_NETWORK_H

#include <stdbool.h>
#include <stdint.h>

#include "common/util/random.h"
#include "tests/sim/agenda.h"

#define NO_CONNECTION UINT32_MAX

/* Its index is the server's link. Each array has an entry for AT_SERVER and for AT_CLIENT. */
struct connection {
    uint32_t site;
    bool is_cut;
    bool is_open[2];
    double last_arrival[2];
    struct traffic traffic; /* as the server counts it */
};

struct network {
    double now;
    double latency; /* the mean */
    struct random random;
    struct agenda agenda;
    struct connection *connections;
    size_t connection_count;
    size_t connection_capacity;
};

void network_after(struct network *network, double delay, enum happening_kind kind,
                   uint32_t subject);

uint32_t network_connect(struct network *network, uint32_t site);
void network_send(struct network *network, uint32_t connection, enum happening_kind to,
                  struct bytes frame);

/* Each end learns of it in its own time. */
void network_close(struct network *network, uint32_t connection);
void network_cut(struct network *network, uint32_t connection, double noticed_within);

/* Whether the end is there to take the event; if so, what it sees is in `event`. */
bool network_deliver(struct network *network, const struct happening *happening,
                     struct event *event);

void network_free(struct network *network);

#endif
