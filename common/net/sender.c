#include "common/net/sender.h"

#include <stdlib.h>
#include <string.h>

#include "common/util/memory.h"

/* Either end sends a message or two and then waits for an answer. */
enum {
    MAX_QUEUED_WRITES = 8
};

struct queued_write {
    uv_write_t request;
    size_t size;
    char data[];
};

static void on_written(uv_write_t *request, int status)
{
    struct sender *sender = request->data;
    struct queued_write *write = (struct queued_write *)request;
    sender->queued--;
    if (status != 0) {
        sender->broken = true;
        sender->lost += write->size;
    }
    free(write);
}

static void enqueue(struct sender *sender, const uint8_t *data, size_t size)
{
    struct queued_write *write = memory_resize(NULL, 1, sizeof *write + size);
    write->request.data = sender;
    write->size = size;
    memcpy(write->data, data, size);

    const uv_buf_t piece = {.base = write->data, .len = size};
    sender->queued++;
    const int status = uv_write(&write->request, sender->stream, &piece, 1, on_written);
    if (status != 0) {
        on_written(&write->request, status);
    }
}

bool sender_write(struct sender *sender, struct bytes bytes)
{
    if (sender->broken || bytes.size == 0) {
        return true;
    }
    if (sender->queued == MAX_QUEUED_WRITES) {
        return false;
    }
    const uv_buf_t piece = {.base = (char *)bytes.data, .len = bytes.size};
    const int result = uv_try_write(sender->stream, &piece, 1);
    if (result < 0 && result != UV_EAGAIN) {
        sender->broken = true;
        return true;
    }
    const size_t taken = result > 0 ? (size_t)result : 0;
    sender->accepted += bytes.size;
    if (taken < bytes.size) {
        enqueue(sender, bytes.data + taken, bytes.size - taken);
    }
    return true;
}

uint64_t sender_total(const struct sender *sender)
{
    return sender->accepted - sender->lost - uv_stream_get_write_queue_size(sender->stream);
}
