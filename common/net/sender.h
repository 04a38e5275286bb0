/* The writing half of a TCP connection: a bounded queue that counts what TCP has taken. */
#ifndef N3PC_COMMON_NET_SENDER_H
#define N3PC_COMMON_NET_SENDER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <uv.h>

#include "common/util/buffer.h"

/* Set `stream` and zero the rest. It must last until the stream's close callback. */
struct sender {
    uv_stream_t *stream;
    uint64_t accepted; /* bytes, queued or not */
    uint64_t lost;     /* of those, the ones that TCP will never take */
    unsigned queued;   /* writes */
    bool broken;
};

/* Copies what TCP does not take at once. False if the peer has left too much unread. A broken
 * connection is not reported here but by reading, which first yields the peer's last words. */
bool sender_write(struct sender *sender, struct bytes bytes);

/* The bytes that TCP has taken so far. */
uint64_t sender_total(const struct sender *sender);

#endif
