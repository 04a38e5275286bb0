/* The requests and replies of the method `auto`, and their packing into bits. */
#ifndef N3PC_COMMON_COMPRESS_COMPACT_H
#define N3PC_COMMON_COMPRESS_COMPACT_H

#include <stdbool.h>
#include <stdint.h>

#include <protobuf-c/protobuf-c.h>

#include "common/compress/dither.h"
#include "common/compress/piece.h"
#include "common/util/arena.h"
#include "common/util/error.h"

/* A grain of 0 leaves its part out.
 *
 * An opening request comes before the server knows the size of anything. The client forgets its
 * gradient estimate, raises each scale to at least `least_scale` times the root of its own
 * Hessian's diagonal entry, and takes `gradient_grain` as a fraction of its own gradient. */
struct compact_request {
    double gradient_grain;
    double hessian_grain;
    double least_scale;   /* only in an opening request, which has scales and a Hessian */
    const double *scales; /* NULL to keep them */
    double move_grain;
    struct piece move; /* of the client's point, in lattice spacings */
};

struct compact_reply {
    const double *scales;  /* those that an opening request led to */
    double gradient_grain; /* as asked, unless that would not do */
    bool from_zero;        /* the integers start from 0, and not from the last estimate */
    struct piece gradient;
    struct dithered hessian; /* if it was asked for */
};

/* All that these make is in `arena`. A reply is read in the light of its request's grains. */
ProtobufCBinaryData compact_request_pack(const struct compact_request *request, uint32_t order,
                                         struct arena *arena);
bool compact_request_unpack(ProtobufCBinaryData packed, uint32_t order, struct arena *arena,
                            struct compact_request *request, struct error *error);

ProtobufCBinaryData compact_reply_pack(const struct compact_reply *reply,
                                       const struct compact_request *request, uint32_t order,
                                       struct arena *arena);
bool compact_reply_unpack(ProtobufCBinaryData packed, const struct compact_request *request,
                          uint32_t order, struct arena *arena, struct compact_reply *reply,
                          struct error *error);

#endif
