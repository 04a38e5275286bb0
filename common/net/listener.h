/* The sockets on which a server listens: one for each address of its host, all on one port. */
#ifndef N3PC_COMMON_NET_LISTENER_H
#define N3PC_COMMON_NET_LISTENER_H

#include <stdbool.h>
#include <stddef.h>

#include "common/net/address.h"
#include "common/util/error.h"

/* They are plain descriptors, so that a process may bind first and fork afterwards. */
struct listener {
    struct address_list addresses; /* with the port that they got */
    int sockets[MAX_ADDRESSES];
};

/* It passes over an address that this machine lacks, as long as another is left. */
bool listener_open(const struct address_list *wanted, struct listener *listener,
                   struct error *error);

/* Closes the sockets that it still counts. A zeroed listener has none. */
void listener_close(struct listener *listener);

#endif
