/* Three point compressors: how a sender moves the estimate H that it shares with a receiver
 * toward a new true value X, given the previous true value Y. */
#ifndef N3PC_COMMON_COMPRESS_MECHANISM_H
#define N3PC_COMMON_COMPRESS_MECHANISM_H

#include <stdbool.h>
#include <stddef.h>

#include "common/compress/compressor.h"

/* The values are those of the protocol's Mechanism.Kind. */
enum mechanism_kind {
    MECHANISM_EF21,
    MECHANISM_CBAG,
    MECHANISM_CLAG,
    MECHANISM_LAG,
    MECHANISM_ADAPTIVE_TOP,
    MECHANISM_V1,
    MECHANISM_V2,
    MECHANISM_V3,
    MECHANISM_V4,
    MECHANISM_V5,
    MECHANISM_COUNT
};

struct mechanism {
    enum mechanism_kind kind;
    enum mechanism_kind inner; /* the one whose result 3PCv3 corrects */
    double parameter;          /* p or zeta */
    struct compressor compressors[MAX_PIECES];
    size_t compressor_count;
};

/* One use of a mechanism. */
struct transfer {
    const struct space *space;
    double *estimate;       /* H, which is updated */
    const double *previous; /* Y, if mechanism_needs_previous() */
    const double *target;   /* X, unless mechanism_skips() */
    bool heads;             /* from mechanism_toss() */
    struct random *random;
    struct arena *arena; /* where the update is made */
};

/* The inner mechanism of 3PCv3, and any other mechanism itself. */
enum mechanism_kind mechanism_base(const struct mechanism *mechanism);

bool mechanism_needs_previous(const struct mechanism *mechanism);
bool mechanism_needs_whole_space(const struct mechanism *mechanism);

/* The coin is tossed first, so that a sender who will skip need not work out X at all. */
bool mechanism_toss(const struct mechanism *mechanism, struct random *random);
bool mechanism_skips(const struct mechanism *mechanism, bool heads);

/* Updates the sender's estimate, and returns what the receiver must apply to its own. */
struct update mechanism_send(const struct mechanism *mechanism, const struct transfer *transfer);

#endif
