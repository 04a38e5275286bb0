#include "common/compress/bits.h"

void bits_reserve(struct bit_writer *writer, size_t bytes)
{
    /* bits_put() stores a whole word, however few bits it adds. */
    const size_t needed = writer->size + bytes + sizeof(uint64_t);
    if (needed <= writer->capacity) {
        return;
    }
    writer->capacity = 2 * needed;
    uint8_t *data = arena_take(writer->arena, writer->capacity, 1);
    if (writer->data != NULL) {
        memcpy(data, writer->data, writer->size + (writer->pending_count > 0));
    }
    writer->data = data;
}

struct bytes bits_finish(const struct bit_writer *writer)
{
    return (struct bytes){writer->data, writer->size + (writer->pending_count > 0)};
}

size_t bits_left(const struct bit_reader *reader)
{
    return 8 * reader->bytes.size + reader->window_count - 8 * reader->offset;
}

bool bits_finished(const struct bit_reader *reader)
{
    struct bit_reader rest = *reader;
    return bits_sound(reader) && bits_left(reader) < 8 && bits_get(&rest, 8) == 0;
}

uint64_t bits_load_near_end(struct bytes bytes, size_t offset)
{
    uint64_t word = 0;
    for (size_t i = bytes.size; i > offset; i--) {
        word = word << 8 | bytes.data[i - 1];
    }
    return word;
}
