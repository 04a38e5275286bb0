#include "common/net/splitter.h"

#include <stdbool.h>

#include "common/wire/frame.h"

static struct bytes rest_of(const struct splitter *splitter)
{
    return (struct bytes){splitter->stream.data + splitter->taken, splitter_held(splitter)};
}

/* Moves what is left to a buffer of its own, and returns the old one. */
static struct buffer detach(struct splitter *splitter)
{
    const struct buffer old = splitter->stream;
    const struct bytes rest = rest_of(splitter);
    *splitter = (struct splitter){0};
    buffer_assign(&splitter->stream, rest);
    return old;
}

/* Either the frame or the rest is copied, whichever is less, so that a large frame never is. */
static struct buffer take(struct splitter *splitter, size_t size)
{
    struct buffer frame = {0};
    const size_t start = splitter->taken;
    splitter->taken += size;
    if (start == 0 && size >= splitter_held(splitter)) {
        frame = detach(splitter);
        frame.size = size;
    } else {
        buffer_append(&frame, splitter->stream.data + start, size);
    }
    return frame;
}

static void drop_taken(struct splitter *splitter)
{
    if (splitter->taken > 0 && splitter->taken >= splitter_held(splitter)) {
        struct buffer old = detach(splitter);
        buffer_free(&old);
    }
}

static size_t leading_heartbeats(struct bytes stream)
{
    size_t count = 0;
    while (count < stream.size && stream.data[count] == FRAME_HEARTBEAT) {
        count++;
    }
    return count;
}

static enum split measure(struct bytes stream, size_t limit, size_t *size, struct error *error)
{
    struct frame_header header;
    const enum frame_scan scan = frame_read_header(stream, &header);
    if (scan == FRAME_INCOMPLETE) {
        return SPLIT_WAIT;
    }
    if (scan == FRAME_MALFORMED) {
        error_record(error, ERROR_PEER, "it sent a malformed frame");
        return SPLIT_INVALID;
    }
    if (header.payload_size > limit) {
        error_record(error, ERROR_PEER, "it announced a frame of %zu bytes, over the limit of %zu",
                     header.payload_size, limit);
        return SPLIT_INVALID;
    }
    *size = header.header_size + header.payload_size;
    return *size <= stream.size ? SPLIT_FRAME : SPLIT_WAIT;
}

enum split splitter_next(struct splitter *splitter, size_t limit, struct buffer *frame,
                         struct error *error)
{
    if (splitter_held(splitter) == 0) {
        return SPLIT_WAIT;
    }
    const size_t heartbeats = leading_heartbeats(rest_of(splitter));
    splitter->taken += heartbeats;

    size_t size = 0;
    enum split result = measure(rest_of(splitter), limit, &size, error);
    if (result == SPLIT_WAIT && heartbeats > 0) {
        splitter->taken--;
        size = 1;
        result = SPLIT_FRAME;
    }
    if (result == SPLIT_FRAME) {
        *frame = take(splitter, size);
        drop_taken(splitter);
    }
    return result;
}

size_t splitter_held(const struct splitter *splitter)
{
    return splitter->stream.size - splitter->taken;
}

void splitter_free(struct splitter *splitter)
{
    buffer_free(&splitter->stream);
    splitter->taken = 0;
}
