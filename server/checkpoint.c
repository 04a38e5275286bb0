#include "server/checkpoint.h"

#include <string.h>

#include <zstd.h>

#include "common/wire/codec.h"

#define MAGIC "n3pc checkpoint "
#define FIRST_LINE MAGIC "1\n"

/* A zstd block takes at least 4 bytes, so a frame that claims more than this is damaged. */
static const uint64_t MOST_EXPANSION = ZSTD_BLOCKSIZE_MAX / 4;

void checkpoint_encode(const N3pc__Checkpoint *checkpoint, struct arena *scratch,
                       struct buffer *file)
{
    const struct bytes packed = message_pack(&checkpoint->base, scratch);
    const size_t room = ZSTD_compressBound(packed.size);
    buffer_append_text(file, FIRST_LINE);

    /* With that much room, only a want of memory can fail. */
    ZSTD_CCtx *context = memory_require(ZSTD_createCCtx());
    ZSTD_CCtx_setParameter(context, ZSTD_c_compressionLevel, 1);
    ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
    const size_t size =
        ZSTD_compress2(context, buffer_room(file, room), room, packed.data, packed.size);
    ZSTD_freeCCtx(memory_require(ZSTD_isError(size) ? NULL : context));
    file->size += size;
}

static bool unwrap(struct bytes file, struct arena *arena, struct bytes *packed,
                   struct error *error)
{
    if (!bytes_start_with(file, bytes_of_text(MAGIC))) {
        return error_set(error, ERROR_INPUT, "the file is damaged, or is no checkpoint");
    }
    if (!bytes_start_with(file, bytes_of_text(FIRST_LINE))) {
        return error_set(error, ERROR_INPUT,
                         "the checkpoint is damaged, or is in the format of a later release");
    }
    const struct bytes frame = {file.data + strlen(FIRST_LINE), file.size - strlen(FIRST_LINE)};
    const unsigned long long size = ZSTD_getFrameContentSize(frame.data, frame.size);
    if (size <= CHECKPOINT_SIZE_LIMIT && size <= frame.size * MOST_EXPANSION) {
        uint8_t *content = arena_take(arena, size, 1);
        *packed = (struct bytes){content, size};
        if (ZSTD_decompress(content, size, frame.data, frame.size) == size) {
            return true;
        }
    }
    return error_set(error, ERROR_INPUT,
                     "the checkpoint is damaged: it is cut short, or fails its checksum");
}

N3pc__Checkpoint *checkpoint_decode(struct bytes file, struct arena *arena, struct error *error)
{
    struct bytes packed;
    if (!unwrap(file, arena, &packed, error)) {
        return NULL;
    }
    N3pc__Checkpoint *checkpoint =
        message_unpack_stored(&n3pc__checkpoint__descriptor, packed, arena, error);
    if (checkpoint == NULL) {
        error_record(error, ERROR_INPUT, "the checkpoint is damaged: %s", error->message);
    }
    return checkpoint;
}
