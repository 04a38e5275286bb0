/* Streams of bits, least significant first, and the Golomb code that integers are written in.
 *
 * With parameter k, a value v has the quotient q = v >> k. A quotient below 4 is q zeros and a
 * one, as in Rice's code. Past that it grows only logarithmically: with q - 3 = 2^b + r and
 * r < 2^b, it is 4 + b zeros, a one, and r in b bits. The low k bits of v follow. */
#ifndef N3PC_COMMON_COMPRESS_BITS_H
#define N3PC_COMMON_COMPRESS_BITS_H

#include <endian.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "common/util/arena.h"
#include "common/util/buffer.h"

enum {
    GOLOMB_VALUE_BITS = 52,
    GOLOMB_MAX_PARAMETER = GOLOMB_VALUE_BITS - 1,
    GOLOMB_UNARY_LIMIT = 4,
};

/* With only `arena` set, it is empty and ready. */
struct bit_writer {
    struct arena *arena;
    uint8_t *data;
    size_t size; /* whole bytes written */
    size_t capacity;
    uint64_t pending;
    unsigned pending_count;
};

/* Bits past the end read as zeros, so one check after the last read covers them all. */
struct bit_reader {
    struct bytes bytes;
    size_t position;
    bool invalid;
};

/* Each write must fall within the room that was last reserved. */
void bits_reserve(struct bit_writer *writer, size_t bytes);

/* Pads the last byte with zeros. */
struct bytes bits_finish(const struct bit_writer *writer);

/* Whether all that was read so far was there, and valid. */
bool bits_sound(const struct bit_reader *reader);

/* Whether, besides, nothing but the padding is left. */
bool bits_finished(const struct bit_reader *reader);

uint64_t bits_peek_near_end(struct bytes bytes, size_t offset);

static inline uint64_t bits_low(uint64_t value, unsigned count)
{
    return value & ((UINT64_C(1) << count) - 1);
}

/* 0 for 0. The value is below 2^63. */
static inline unsigned bits_length(uint64_t value)
{
    return 63 - (unsigned)__builtin_clzll(2 * value + 1);
}

/* At most 56 bits. */
static inline void bits_put(struct bit_writer *writer, uint64_t value, unsigned count)
{
    const uint64_t pending = writer->pending | value << writer->pending_count;
    const unsigned total = writer->pending_count + count;
    const uint64_t word = htole64(pending);
    memcpy(writer->data + writer->size, &word, sizeof word);
    writer->size += total / 8;
    writer->pending = pending >> (total & ~7U);
    writer->pending_count = total % 8;
}

/* The next 57 bits or more. */
static inline uint64_t bits_peek(const struct bit_reader *reader)
{
    const size_t offset = reader->position / 8;
    uint64_t word = 0;
    if (offset + sizeof word <= reader->bytes.size) {
        memcpy(&word, reader->bytes.data + offset, sizeof word);
        word = le64toh(word);
    } else {
        word = bits_peek_near_end(reader->bytes, offset);
    }
    return word >> reader->position % 8;
}

static inline uint64_t bits_get(struct bit_reader *reader, unsigned count)
{
    const uint64_t value = bits_low(bits_peek(reader), count);
    reader->position += count;
    return value;
}

/* At most 14 bytes. */
static inline void golomb_put(struct bit_writer *writer, uint64_t value, unsigned parameter)
{
    const uint64_t quotient = value >> parameter;
    const uint64_t remainder = bits_low(value, parameter);
    if (quotient < GOLOMB_UNARY_LIMIT) {
        bits_put(writer, (2 * remainder + 1) << quotient, (unsigned)quotient + 1 + parameter);
        return;
    }
    const uint64_t excess = quotient - (GOLOMB_UNARY_LIMIT - 1);
    const unsigned width = bits_length(excess >> 1);
    bits_put(writer, UINT64_C(1) << (GOLOMB_UNARY_LIMIT + width), GOLOMB_UNARY_LIMIT + width + 1);
    bits_put(writer, bits_low(excess, width) | remainder << width, width + parameter);
}

/* Even from a hostile stream, the value is below 2^54. */
static inline uint64_t golomb_get(struct bit_reader *reader, unsigned parameter)
{
    const uint64_t word = bits_peek(reader);
    const unsigned zeros = (unsigned)__builtin_ctzll(word | UINT64_C(1) << 56);
    if (zeros < GOLOMB_UNARY_LIMIT) {
        reader->position += zeros + 1 + parameter;
        return (uint64_t)zeros << parameter | bits_low(word >> (zeros + 1), parameter);
    }
    const unsigned width = zeros - GOLOMB_UNARY_LIMIT;
    if (width + parameter >= GOLOMB_VALUE_BITS) {
        reader->invalid = true;
        return 0;
    }
    reader->position += zeros + 1;
    const uint64_t rest = bits_get(reader, width + parameter);
    const uint64_t excess = UINT64_C(1) << width | bits_low(rest, width);
    return (excess + GOLOMB_UNARY_LIMIT - 1) << parameter | rest >> width;
}

#endif
