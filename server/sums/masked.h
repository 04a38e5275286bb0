/* Sums under masks: it lays out their windows, adds up the replies, and asks again until every
 * part is there, has not wrapped, and is as precise as it should be.
 *
 * The collectors of pooled.c, channel.c and roster.c pass their calls on to it in a secure job. */
#ifndef N3PC_SERVER_SUMS_MASKED_H
#define N3PC_SERVER_SUMS_MASKED_H

#include <stdbool.h>
#include <stdint.h>

#include "common/secure/parts.h"
#include "server/run.h"
#include "server/sums/layout.h"

/* A zeroed one is ready. It remembers the sizes of its last sums, so it should be kept for sums of
 * the same kind. */
struct masked {
    /* Once masked_finish() says COLLECTED. Means are means over the rows of all sites. */
    struct parts parts;
    bool overflow; /* at some site, so that the parts mean nothing */

    struct history histories[PART_COUNT];
    struct rounding roundings[PART_COUNT];
    bool pending[PART_COUNT];
    bool is_repeat;
    uint32_t failures;

    struct arena storage; /* of one exchange */
    N3pc__Masking masking;
    struct long_sum sum;
};

/* Plans the exchange for these parts, all exact or with a rounding for each, whose arrays it
 * borrows until the parts are collected. */
void masked_start(struct masked *masked, const struct run *run, struct part_orders orders,
                  const struct rounding *roundings);

/* The same for more parts of the same numbers, which the members do not work out again. */
void masked_continue(struct masked *masked, const struct run *run, struct part_orders orders,
                     const struct rounding *roundings);

/* Adds the windows to a request. Returns whether the caller has to say what to evaluate. */
bool masked_compose(struct masked *masked, N3pc__Request *request);

bool masked_absorb(struct masked *masked, const N3pc__Reply *reply, struct error *error);

/* After a reply from every member. */
enum collected masked_finish(struct masked *masked, const struct run *run);

void masked_free(struct masked *masked);

#endif
