/* Drives the engine of a site or an analyst over one link to the server, and keeps it connected. */
#ifndef N3PC_COMMON_NET_DIALER_H
#define N3PC_COMMON_NET_DIALER_H

#include <stdbool.h>

#include "common/net/relay.h"
#include "common/net/route.h"

enum standing {
    STANDING_OUTSIDE,  /* it has no link, or the server has not taken it in on this one */
    STANDING_ADMITTED, /* which ends an outage */
    STANDING_FINISHED, /* do not connect again */
};

/* The engine runs on a thread of its own. The callbacks get its state, and run on the loop. */
struct dialer_settings {
    const struct route *route;
    struct engine engine;
    /* Asked whenever the engine has handled some events, and is idle. */
    enum standing (*standing)(void *state);
    /* SIGINT or SIGTERM, perhaps while the engine is busy. It may end the process. If it returns,
     * or is NULL, the engine gets an EVENT_STOP, whether or not it has a link. */
    void (*signalled)(void *state);
};

/* Returns true once the engine has finished, and false if the server stayed out of reach or one end
 * would not accept the other. The process must ignore SIGPIPE. */
bool dialer_run(const struct dialer_settings *settings, struct error *error);

#endif
