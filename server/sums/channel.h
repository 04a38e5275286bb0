/* The server's end of the compact encodings: each member's point and rounded gradient, as the
 * member itself holds them, and the sum of the rounded Hessians.
 *
 * In a poll every member is asked once, in one exchange or, with --participation, in several. */
#ifndef N3PC_SERVER_SUMS_CHANNEL_H
#define N3PC_SERVER_SUMS_CHANNEL_H

#include <stdbool.h>
#include <stdint.h>

#include "server/run.h"
#include "server/sums/grains.h"
#include "server/sums/masked_poll.h"

/* The objective and its gradient, penalty included, as the members last reported them. */
struct poll_result {
    double *point;
    double *gradient;
    double objective;
    /* Whether all reported at this very point, in one poll. If not, it is the mean of theirs,
     * and the rest is true only to first order. */
    bool is_joint;
    double bound; /* on the norm of the gradient before rounding; NAN unless it is joint */
    double floor; /* see floor_of_data(); channel_read() leaves it out, of the bound too */
};

struct channel {
    uint32_t dimension;
    struct channel_seat *seats;
    size_t seat_count;

    double *scales;
    double *point; /* where the members are sent */
    uint32_t scales_version;
    uint32_t point_version;
    struct grains grains;

    /* Of the poll so far. */
    uint32_t heard;
    double weight_heard;
    bool overflow;
    double *hessian;
    double *variance;       /* of the rounding error in each entry of the gradient */
    double slack;           /* the most that this error's norm can be */
    double *squared_scales; /* the sum of the members' own, in an opening poll */

    struct masked_poll masked; /* in a secure job, where the seats hold no loss or gradient */

    struct arena exchange;                 /* what the exchange's requests point to */
    const struct channel_seat *last_asked; /* whose request will often do for the next member too */
};

struct channel channel_create(uint32_t dimension);
void channel_free(struct channel *channel);

/* Starts an opening poll, at exactly run.x. */
void channel_open(struct channel *channel, const struct run *run, struct grains grains);

/* Rounds `scales`, and has them sent with each member's next request. */
void channel_set_scales(struct channel *channel, const double *scales);

void channel_start_poll(struct channel *channel, struct grains grains);

/* Sends the members that are asked from now on to the lattice point nearest `target`. */
void channel_aim(struct channel *channel, const double *target, struct arena *scratch);

/* The same, to `point` itself, which costs 8 bytes an entry. */
void channel_aim_exactly(struct channel *channel, const double *point);

/* Has the next exchange carry the poll on. The channel must stay where it is meanwhile. It may be
 * aimed after this call, and before the exchange. */
void channel_ask(struct channel *channel, struct run *run, enum exchange_kind kind);

/* Its arrays are in run.scratch. After an overflow the objective is infinite. */
struct poll_result channel_read(const struct channel *channel, const struct run *run);

#endif
