#include "common/wire/frame.h"

enum {
    VARINT_MORE = 0x80,
    VARINT_BITS = 7
};

enum frame_scan frame_read_header(struct bytes stream, struct frame_header *header)
{
    uint64_t value = 0;
    for (size_t i = 0; i < FRAME_HEADER_MAX; i++) {
        if (i == stream.size) {
            return FRAME_INCOMPLETE;
        }
        value |= (uint64_t)(stream.data[i] % VARINT_MORE) << (VARINT_BITS * i);
        if (stream.data[i] < VARINT_MORE) {
            *header = (struct frame_header){i + 1, (size_t)(value / 2), value % 2 == 1};
            return value <= UINT32_MAX && value != 1 ? FRAME_FOUND : FRAME_MALFORMED;
        }
    }
    return FRAME_MALFORMED;
}

bool frame_is_heartbeat(struct bytes frame)
{
    return frame.size == 1 && frame.data[0] == FRAME_HEARTBEAT;
}

void frame_write_header(struct buffer *out, size_t payload_size, bool compressed)
{
    uint8_t *byte = buffer_room(out, FRAME_HEADER_MAX);
    uint64_t value = (uint64_t)payload_size * 2 + compressed;
    for (; value >= VARINT_MORE; value >>= VARINT_BITS) {
        *byte++ = (uint8_t)(value | VARINT_MORE);
    }
    *byte++ = (uint8_t)value;
    out->size = (size_t)(byte - out->data);
}
