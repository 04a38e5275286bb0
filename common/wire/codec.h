/* Messages to frames and back: protobuf, then zstd where that is smaller. */
#ifndef N3PC_COMMON_WIRE_CODEC_H
#define N3PC_COMMON_WIRE_CODEC_H

#include <stdbool.h>
#include <stddef.h>

#include <protobuf-c/protobuf-c.h>

#include "common/util/arena.h"
#include "common/util/buffer.h"
#include "common/util/error.h"

/* What one thread needs to run engines, however many. A zeroed workspace is ready. */
struct workspace {
    struct arena scratch; /* reset for each event */
    struct ZSTD_CCtx_s *compressor;
    struct ZSTD_DCtx_s *decompressor;
    /* The last frame made and its payload: a broadcast is compressed only once. */
    struct buffer payload;
    struct buffer frame;
};

void workspace_free(struct workspace *workspace);

/* The frame lasts until the next call. `incompressible` spares the attempt on a message that is
 * entropy coded already. */
struct bytes message_encode(struct workspace *workspace, const ProtobufCMessage *message,
                            bool incompressible);

/* Decodes a whole frame into the scratch arena, or returns NULL. `limit` bounds the payload
 * before and after decompression. */
void *message_decode(struct workspace *workspace, const ProtobufCMessageDescriptor *type,
                     struct bytes frame, size_t limit, struct error *error);

/* Decodes bare protobuf, allocating no more than a small multiple of its size. Like
 * message_decode(), it refuses a message that holds a number that is not finite. */
void *message_unpack(const ProtobufCMessageDescriptor *type, struct bytes packed,
                     struct arena *arena, struct error *error);

/* The same for a message from our own files. It may hold the names of every site, which take many
 * times their packed size, so its budget is that much larger. */
void *message_unpack_stored(const ProtobufCMessageDescriptor *type, struct bytes packed,
                            struct arena *arena, struct error *error);

/* Bare protobuf, made in `arena`. */
struct bytes message_pack(const ProtobufCMessage *message, struct arena *arena);

/* A deep copy. */
void *message_copy(const ProtobufCMessage *message, struct arena *arena);

#endif
