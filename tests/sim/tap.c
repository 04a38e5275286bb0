#include "tests/sim/tap.h"

#include <stdlib.h>
#include <string.h>

#include <n3pc.pb-c.h>

#include "common/data/digest.h"

struct tapped_reply {
    uint32_t site;
    uint32_t mask;
    uint64_t digest;
};

bool tap_admits(struct tap *tap, uint32_t site, struct bytes frame)
{
    struct error error;
    arena_reset(&tap->workspace.scratch);
    const N3pc__ClientMessage *message =
        message_decode(&tap->workspace, &n3pc__client_message__descriptor, frame, SIZE_MAX, &error);
    if (message->body_case != N3PC__CLIENT_MESSAGE__BODY_REPLY || message->reply->masked.len == 0) {
        return true;
    }
    const ProtobufCBinaryData masked = message->reply->masked;
    struct tapped_reply reply = {site, 0, digest_bytes(0, masked.data, masked.len)};
    memcpy(&reply.mask, masked.data, sizeof reply.mask);
    for (size_t i = 0; i < tap->count; i++) {
        if (tap->replies[i].site == site && tap->replies[i].mask == reply.mask) {
            return tap->replies[i].digest == reply.digest;
        }
    }
    tap->replies = memory_reserve(tap->replies, &tap->capacity, tap->count + 1, sizeof reply);
    tap->replies[tap->count++] = reply;
    return true;
}

void tap_free(struct tap *tap)
{
    free(tap->replies);
    workspace_free(&tap->workspace);
}
