#include "tests/sim/network.h"

#include <math.h>
#include <stdlib.h>

void network_after(struct network *network, double delay, enum happening_kind kind,
                   uint32_t subject)
{
    agenda_add(&network->agenda,
               (struct happening){network->now + delay, kind, .subject = subject});
}

static void post(struct network *network, struct happening happening, double extra_delay)
{
    const double delay = -network->latency * log(1 - random_uniform(&network->random));
    double *arrival = &network->connections[happening.subject].last_arrival[happening.kind];
    happening.time = *arrival = fmax(*arrival, network->now + delay + extra_delay);
    agenda_add(&network->agenda, happening);
}

static void tell_both_ends(struct network *network, uint32_t connection, enum event_kind event,
                           double within)
{
    for (enum happening_kind end = AT_SERVER; end <= AT_CLIENT; end++) {
        post(network, (struct happening){.kind = end, .subject = connection, .event = event},
             within * random_uniform(&network->random));
    }
}

uint32_t network_connect(struct network *network, uint32_t site)
{
    const uint32_t connection = (uint32_t)network->connection_count++;
    network->connections = memory_reserve(network->connections, &network->connection_capacity,
                                          network->connection_count, sizeof *network->connections);
    network->connections[connection] = (struct connection){site, .is_open = {true, true}};
    tell_both_ends(network, connection, EVENT_OPENED, 0);
    return connection;
}

void network_send(struct network *network, uint32_t connection, enum happening_kind to,
                  struct bytes frame)
{
    struct happening happening = {.kind = to, .subject = connection, .event = EVENT_FRAME};
    buffer_assign(&happening.frame, frame);
    network->connections[connection].traffic.sent += to == AT_CLIENT ? frame.size : 0;
    post(network, happening, 0);
}

void network_close(struct network *network, uint32_t connection)
{
    tell_both_ends(network, connection, EVENT_CLOSED, 0);
}

void network_cut(struct network *network, uint32_t connection, double noticed_within)
{
    if (connection != NO_CONNECTION && !network->connections[connection].is_cut) {
        network->connections[connection].is_cut = true;
        tell_both_ends(network, connection, EVENT_CLOSED, noticed_within);
    }
}

bool network_deliver(struct network *network, const struct happening *happening,
                     struct event *event)
{
    struct connection *connection = &network->connections[happening->subject];
    if (!connection->is_open[happening->kind] ||
        (connection->is_cut && happening->event == EVENT_FRAME)) {
        return false;
    }
    connection->is_open[happening->kind] = happening->event != EVENT_CLOSED;
    connection->traffic.received += happening->kind == AT_SERVER ? happening->frame.size : 0;
    *event = (struct event){
        .kind = happening->event,
        .link = happening->subject,
        .traffic = connection->traffic,
        .frame = buffer_bytes(&happening->frame),
    };
    return true;
}

void network_free(struct network *network)
{
    agenda_free(&network->agenda);
    free(network->connections);
}
