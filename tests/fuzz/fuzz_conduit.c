/* A stream, however TCP cuts it up, gives the messages that reading it in one piece gives. */
#include <stdlib.h>

#include "common/net/conduit.h"
#include "common/wire/frame.h"
#include "tests/fuzz/fuzz.h"

/* The messages of the stream, end to end, up to the first fault. */
static bool read_whole(struct bytes stream, size_t limit, struct buffer *messages)
{
    for (;;) {
        struct frame_header header;
        const enum frame_scan scan = frame_read_header(stream, &header);
        if (scan != FRAME_FOUND || header.payload_size > limit) {
            return scan == FRAME_INCOMPLETE;
        }
        const size_t size = header.header_size + header.payload_size;
        if (size > stream.size) {
            return true;
        }
        if (stream.data[0] != FRAME_HEARTBEAT) {
            buffer_append(messages, stream.data, size);
        }
        stream = (struct bytes){stream.data + size, stream.size - size};
    }
}

static bool take_frames(struct splitter *frames, size_t limit, size_t most, struct buffer *messages)
{
    enum split result = SPLIT_FRAME;
    for (size_t i = 0; i < most && result == SPLIT_FRAME; i++) {
        struct buffer frame = {0};
        struct error error;
        result = splitter_next(frames, limit, &frame, &error);
        if (result == SPLIT_FRAME && frame.data[0] != FRAME_HEARTBEAT) {
            buffer_append(messages, frame.data, frame.size);
        }
        buffer_free(&frame);
    }
    return result != SPLIT_INVALID;
}

/* The first three bytes give the limit, the size of a read, and the frames taken after each. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < 3) {
        return 0;
    }
    const size_t limit = (size_t)data[0] * data[0];
    const size_t piece = data[1] + 1U;
    const struct bytes stream = {data + 3, size - 3};
    struct conduit conduit = {.role = ROLE_SERVER};
    struct buffer answer = {0};
    struct buffer found = {0};
    struct buffer expected = {0};
    struct error error;

    bool accepted = true;
    for (size_t at = 0; accepted && at < stream.size; at += piece) {
        const size_t left = stream.size - at;
        const struct bytes wire = {stream.data + at, left < piece ? left : piece};
        accepted = conduit_receive(&conduit, wire, &answer, &error);
        take_frames(&conduit.frames, limit, conduit_is_ready(&conduit) ? data[2] : 0, &found);
    }
    const bool is_tls = stream.size >= 2 && (stream.data[0] == 0x15 || stream.data[0] == 0x16) &&
                        stream.data[1] == 0x03;
    const bool memory_is_earned = conduit.frames.stream.capacity <= 2 * stream.size + 64;
    const bool agrees = is_tls || (take_frames(&conduit.frames, limit, SIZE_MAX, &found) ==
                                       read_whole(stream, limit, &expected) &&
                                   bytes_equal(buffer_bytes(&found), buffer_bytes(&expected)));
    if (accepted == is_tls || !memory_is_earned || !agrees) {
        abort();
    }
    conduit_free(&conduit);
    buffer_free(&answer);
    buffer_free(&found);
    buffer_free(&expected);
    return 0;
}
