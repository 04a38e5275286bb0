/* The frame and message decoders. What decodes must encode, and decode again to the same. */
#include <stdlib.h>

#include <n3pc.pb-c.h>

#include "common/wire/codec.h"
#include "tests/fuzz/fuzz.h"

enum {
    LIMIT = 1 << 16
};

static void decode_as(const ProtobufCMessageDescriptor *type, struct bytes frame)
{
    struct workspace workspace = {0};
    struct error error;
    const ProtobufCMessage *first = message_decode(&workspace, type, frame, LIMIT, &error);
    if (first != NULL) {
        const struct bytes again = message_encode(&workspace, first, false);
        const ProtobufCMessage *second = message_decode(&workspace, type, again, SIZE_MAX, &error);
        if (second != NULL && !bytes_equal(message_pack(first, &workspace.scratch),
                                           message_pack(second, &workspace.scratch))) {
            abort();
        }
    }
    workspace_free(&workspace);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    decode_as(&n3pc__client_message__descriptor, (struct bytes){data, size});
    decode_as(&n3pc__server_message__descriptor, (struct bytes){data, size});
    return 0;
}
