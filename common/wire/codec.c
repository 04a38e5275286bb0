#include "common/wire/codec.h"

#include <math.h>

#include <zstd.h>

#include "common/wire/frame.h"

enum {
    ZSTD_LEVEL = 1,
    /* A zstd frame's own header and block take 9 bytes, which so little can never win back. */
    LEAST_COMPRESSIBLE = 32,
    /* Numbers at most quadruple when unpacked. Small messages and names grow far more, but only
     * set-up has many of those. */
    NUMBERS_GROWTH = 5,
    NAMES_GROWTH = 64,
    NAMES_BUDGET = 8 << 20,
    BASE_BUDGET = 4096,
};

void workspace_free(struct workspace *workspace)
{
    arena_free(&workspace->scratch);
    ZSTD_freeCCtx(workspace->compressor);
    ZSTD_freeDCtx(workspace->decompressor);
    buffer_free(&workspace->payload);
    buffer_free(&workspace->frame);
    *workspace = (struct workspace){0};
}

struct bytes message_pack(const ProtobufCMessage *message, struct arena *arena)
{
    uint8_t *packed = arena_take(arena, protobuf_c_message_get_packed_size(message), 1);
    return (struct bytes){packed, protobuf_c_message_pack(message, packed)};
}

/* The payload itself, unless zstd makes it smaller. */
static struct bytes shrink(struct workspace *workspace, struct bytes payload)
{
    if (workspace->compressor == NULL) {
        workspace->compressor = memory_require(ZSTD_createCCtx());
    }
    const size_t room = ZSTD_compressBound(payload.size);
    uint8_t *shrunk = arena_take(&workspace->scratch, room, 1);
    const size_t size = ZSTD_compressCCtx(workspace->compressor, shrunk, room, payload.data,
                                          payload.size, ZSTD_LEVEL);
    return ZSTD_isError(size) || size >= payload.size ? payload : (struct bytes){shrunk, size};
}

struct bytes message_encode(struct workspace *workspace, const ProtobufCMessage *message,
                            bool incompressible)
{
    const struct arena_mark mark = arena_mark(&workspace->scratch);
    const struct bytes payload = message_pack(message, &workspace->scratch);
    if (!bytes_equal(payload, buffer_bytes(&workspace->payload))) {
        const bool worth_trying = !incompressible && payload.size >= LEAST_COMPRESSIBLE;
        const struct bytes body = worth_trying ? shrink(workspace, payload) : payload;
        buffer_assign(&workspace->payload, payload);
        workspace->frame.size = 0;
        frame_write_header(&workspace->frame, body.size, body.size < payload.size);
        buffer_append(&workspace->frame, body.data, body.size);
    }
    arena_rewind(&workspace->scratch, mark);
    return buffer_bytes(&workspace->frame);
}

struct budget {
    struct arena *arena;
    size_t left;
};

static void *take_within_budget(void *context, size_t size)
{
    struct budget *budget = context;
    if (size > budget->left) {
        return NULL;
    }
    budget->left -= size;
    return arena_take(budget->arena, size, 1);
}

static void leave_to_arena(void *context, void *block)
{
    (void)context;
    (void)block;
}

static void *unpack_within(const ProtobufCMessageDescriptor *type, struct bytes packed,
                           struct budget budget)
{
    ProtobufCAllocator allocator = {take_within_budget, leave_to_arena, &budget};
    return protobuf_c_message_unpack(type, &allocator, packed.size, packed.data);
}

static bool message_is_finite(const ProtobufCMessage *message);

/* NOLINTNEXTLINE(misc-no-recursion): no message contains its own type, so the depth is fixed. */
static bool field_is_finite(const ProtobufCMessage *message, const ProtobufCFieldDescriptor *field)
{
    const char *base = (const char *)message;
    const void *elements = base + field->offset;
    size_t count = 1;
    if (field->label == PROTOBUF_C_LABEL_REPEATED) {
        count = *(const size_t *)(base + field->quantifier_offset);
        elements = *(const void *const *)elements;
    } else if ((field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF) != 0) {
        count = *(const uint32_t *)(base + field->quantifier_offset) == field->id;
    }

    bool finite = true;
    if (field->type == PROTOBUF_C_TYPE_DOUBLE) {
        for (size_t i = 0; i < count; i++) {
            finite &= isfinite(((const double *)elements)[i]) != 0;
        }
    } else if (field->type == PROTOBUF_C_TYPE_FLOAT) {
        for (size_t i = 0; i < count; i++) {
            finite &= isfinite(((const float *)elements)[i]) != 0;
        }
    } else if (field->type == PROTOBUF_C_TYPE_MESSAGE) {
        for (size_t i = 0; i < count; i++) {
            finite &= message_is_finite(((const ProtobufCMessage *const *)elements)[i]);
        }
    }
    return finite;
}

/* Walks the descriptor, so that a field added later cannot be forgotten. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static bool message_is_finite(const ProtobufCMessage *message)
{
    for (unsigned i = 0; message != NULL && i < message->descriptor->n_fields; i++) {
        if (!field_is_finite(message, &message->descriptor->fields[i])) {
            return false;
        }
    }
    return true;
}

static void *unpack_checked(const ProtobufCMessageDescriptor *type, struct bytes packed,
                            size_t for_names, struct arena *arena, struct error *error)
{
    const struct budget budget = {arena, BASE_BUDGET + for_names + packed.size * NUMBERS_GROWTH};
    void *message = unpack_within(type, packed, budget);
    if (message == NULL) {
        error_record(error, ERROR_PEER, "a message is malformed");
    } else if (!message_is_finite(message)) {
        error_record(error, ERROR_PEER, "a message holds a number that is not finite");
        message = NULL;
    }
    return message;
}

void *message_unpack(const ProtobufCMessageDescriptor *type, struct bytes packed,
                     struct arena *arena, struct error *error)
{
    const size_t for_names =
        packed.size < NAMES_BUDGET / NAMES_GROWTH ? packed.size * NAMES_GROWTH : NAMES_BUDGET;
    return unpack_checked(type, packed, for_names, arena, error);
}

void *message_unpack_stored(const ProtobufCMessageDescriptor *type, struct bytes packed,
                            struct arena *arena, struct error *error)
{
    return unpack_checked(type, packed, packed.size * NAMES_GROWTH, arena, error);
}

void *message_copy(const ProtobufCMessage *message, struct arena *arena)
{
    const struct budget unlimited = {arena, SIZE_MAX};
    return memory_require(
        unpack_within(message->descriptor, message_pack(message, arena), unlimited));
}

static bool expand(struct workspace *workspace, struct bytes *payload, size_t limit,
                   struct error *error)
{
    const unsigned long long size = ZSTD_getFrameContentSize(payload->data, payload->size);
    if (size == ZSTD_CONTENTSIZE_ERROR || size == ZSTD_CONTENTSIZE_UNKNOWN) {
        return error_set(error, ERROR_PEER, "a compressed frame does not state its size");
    }
    if (size > limit) {
        return error_set(error, ERROR_PEER, "a frame expands to %llu bytes, over the limit of %zu",
                         size, limit);
    }
    if (workspace->decompressor == NULL) {
        workspace->decompressor = memory_require(ZSTD_createDCtx());
    }
    uint8_t *expanded = arena_take(&workspace->scratch, size, 1);
    if (ZSTD_decompressDCtx(workspace->decompressor, expanded, size, payload->data,
                            payload->size) != size) {
        return error_set(error, ERROR_PEER, "a compressed frame is damaged");
    }
    *payload = (struct bytes){expanded, size};
    return true;
}

static bool unframe(struct workspace *workspace, struct bytes frame, size_t limit,
                    struct bytes *payload, struct error *error)
{
    struct frame_header header;
    if (frame_read_header(frame, &header) != FRAME_FOUND ||
        frame.size != header.header_size + header.payload_size) {
        return error_set(error, ERROR_PEER, "a frame's header is malformed");
    }
    if (header.payload_size > limit) {
        return error_set(error, ERROR_PEER, "a frame has %zu bytes, over the limit of %zu",
                         header.payload_size, limit);
    }
    *payload = (struct bytes){frame.data + header.header_size, header.payload_size};
    return !header.compressed || expand(workspace, payload, limit, error);
}

void *message_decode(struct workspace *workspace, const ProtobufCMessageDescriptor *type,
                     struct bytes frame, size_t limit, struct error *error)
{
    struct bytes payload;
    if (!unframe(workspace, frame, limit, &payload, error)) {
        return NULL;
    }
    return message_unpack(type, payload, &workspace->scratch, error);
}
