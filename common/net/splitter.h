/* Cuts a stream into frames. It holds memory only for bytes that have really arrived. */
#ifndef N3PC_COMMON_NET_SPLITTER_H
#define N3PC_COMMON_NET_SPLITTER_H

#include <stddef.h>

#include "common/util/buffer.h"
#include "common/util/error.h"

/* A zeroed splitter is empty and ready. The caller appends what arrives to `stream`. */
struct splitter {
    struct buffer stream;
    size_t taken; /* from its start */
};

enum split {
    SPLIT_WAIT,
    SPLIT_FRAME,
    SPLIT_INVALID,
};

/* Takes the next frame, with its header, into `*frame`, which the caller frees. A run of
 * heartbeats counts as one, or as none when a whole message follows it. A payload of over `limit`
 * bytes is invalid as soon as its header is there. */
enum split splitter_next(struct splitter *splitter, size_t limit, struct buffer *frame,
                         struct error *error);

/* The bytes that have arrived and have not been taken. */
size_t splitter_held(const struct splitter *splitter);

/* Drops those bytes, and leaves the splitter empty and ready. */
void splitter_free(struct splitter *splitter);

#endif
