/* Frames: a varint of (payload size * 2 + compressed), then the payload.
 * A frame with no payload is a heartbeat. */
#ifndef N3PC_COMMON_WIRE_FRAME_H
#define N3PC_COMMON_WIRE_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/util/buffer.h"

enum {
    FRAME_HEARTBEAT = 0,
    FRAME_HEADER_MAX = 5,
    HEARTBEAT_SECONDS = 1,           /* each end sends one after this long with nothing to send */
    HELLO_FRAME_LIMIT = 256,         /* the payload that a server takes from a stranger */
    WELCOME_FRAME_LIMIT = 40 * 1024, /* and a client from a server that it has not yet heard */
    OPENING_SILENCE_SECONDS = 10,    /* until an engine sets a link's limits */
};

struct frame_header {
    size_t header_size;
    size_t payload_size;
    bool compressed;
};

enum frame_scan {
    FRAME_INCOMPLETE, /* the header is not all there yet */
    FRAME_FOUND,      /* the header is; the payload may not be */
    FRAME_MALFORMED,
};

/* Looks at the start of `stream`. `*header` holds only with FRAME_FOUND. */
enum frame_scan frame_read_header(struct bytes stream, struct frame_header *header);

/* Of a whole frame, with its header. */
bool frame_is_heartbeat(struct bytes frame);

/* Appends at most FRAME_HEADER_MAX bytes, which the payload is to follow. */
void frame_write_header(struct buffer *out, size_t payload_size, bool compressed);

#endif
