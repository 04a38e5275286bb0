/* What analysts may ask. It has no state of its own.
 *
 * Anyone who is let in can list the jobs and the sites. With keys, only the analyst who submitted a
 * job can watch it, fetch its files or cancel it, since the sites answered that analyst alone. */
#ifndef N3PC_SERVER_FEDERATION_ORDERS_H
#define N3PC_SERVER_FEDERATION_ORDERS_H

#include <stdint.h>

#include "server/federation/dispatcher.h"

/* Carries out the order, and answers it or says why not. */
void orders_take(struct dispatcher *dispatcher, uint32_t link, const N3pc__Order *order);

#endif
