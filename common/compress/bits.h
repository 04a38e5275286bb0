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

#include <protobuf-c/protobuf-c.h>

#include "common/util/arena.h"
#include "common/util/buffer.h"

enum {
    BITS_AT_ONCE = 56,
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

/* With only `bytes` set, it is at the start. Bits past the end read as zeros, so one check after
 * the last read covers them all. */
struct bit_reader {
    struct bytes bytes;
    size_t offset; /* of the first byte that is not all in the window */
    uint64_t window;
    unsigned window_count;
    bool invalid;
};

/* Each write must fall within the room that was last reserved. */
void bits_reserve(struct bit_writer *writer, size_t bytes);

/* Pads the last byte with zeros. */
struct bytes bits_finish(const struct bit_writer *writer);

/* The same, as a message's field. */
static inline ProtobufCBinaryData bits_field(const struct bit_writer *writer)
{
    return (ProtobufCBinaryData){bits_finish(writer).size, writer->data};
}

/* Whether all that was read so far was there, and valid. */
static inline bool bits_sound(const struct bit_reader *reader)
{
    return !reader->invalid && 8 * reader->offset <= 8 * reader->bytes.size + reader->window_count;
}

/* Whether, besides, nothing but the padding is left. */
bool bits_finished(const struct bit_reader *reader);

/* How many bits are left, if it is sound. */
size_t bits_left(const struct bit_reader *reader);

uint64_t bits_load_near_end(struct bytes bytes, size_t offset);

static inline uint64_t bits_low(uint64_t value, unsigned count)
{
    return value & ((UINT64_C(1) << count) - 1);
}

/* 0 for 0. The value is below 2^63. */
static inline unsigned bits_length(uint64_t value)
{
    return 63 - (unsigned)__builtin_clzll(2 * value + 1);
}

/* At most BITS_AT_ONCE. */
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

/* Tops the window up to BITS_AT_ONCE or more. */
static inline void bits_refill(struct bit_reader *reader)
{
    uint64_t word = 0;
    if (reader->offset + sizeof word <= reader->bytes.size) {
        memcpy(&word, reader->bytes.data + reader->offset, sizeof word);
        word = le64toh(word);
    } else {
        word = bits_load_near_end(reader->bytes, reader->offset);
    }
    reader->window |= word << reader->window_count;
    reader->offset += (63 - reader->window_count) / 8;
    reader->window_count |= BITS_AT_ONCE;
}

static inline void bits_skip(struct bit_reader *reader, unsigned count)
{
    reader->window >>= count;
    reader->window_count -= count;
}

static inline uint64_t bits_get(struct bit_reader *reader, unsigned count)
{
    bits_refill(reader);
    const uint64_t value = bits_low(reader->window, count);
    bits_skip(reader, count);
    return value;
}

/* At most 14 bytes. A branch on the form of the quotient would be mispredicted too often. */
static inline void golomb_put(struct bit_writer *writer, uint64_t value, unsigned parameter)
{
    const uint64_t quotient = value >> parameter;
    const uint64_t unary = quotient < GOLOMB_UNARY_LIMIT ? quotient : GOLOMB_UNARY_LIMIT;
    const uint64_t excess = quotient - unary + 1;
    const unsigned width = bits_length(excess >> 1);
    const unsigned zeros = (unsigned)unary + width;
    const uint64_t tail = bits_low(excess, width) | bits_low(value, parameter) << width;
    if (zeros + 1 + width + parameter <= BITS_AT_ONCE) {
        bits_put(writer, (2 * tail + 1) << zeros, zeros + 1 + width + parameter);
    } else {
        bits_put(writer, UINT64_C(1) << zeros, zeros + 1);
        bits_put(writer, tail, width + parameter);
    }
}

/* Even from a hostile stream, the value is below 2^54. */
static inline uint64_t golomb_get(struct bit_reader *reader, unsigned parameter)
{
    bits_refill(reader);
    const unsigned zeros = (unsigned)__builtin_ctzll(reader->window | UINT64_C(1) << BITS_AT_ONCE);
    const unsigned unary = zeros < GOLOMB_UNARY_LIMIT ? zeros : GOLOMB_UNARY_LIMIT;
    const unsigned width = zeros - unary;
    const unsigned length = zeros + 1 + width + parameter;
    uint64_t tail = reader->window >> (zeros + 1);
    if (length <= BITS_AT_ONCE) {
        bits_skip(reader, length);
    } else if (width + parameter < GOLOMB_VALUE_BITS) {
        bits_skip(reader, zeros + 1);
        tail = bits_get(reader, width + parameter);
    } else {
        reader->invalid = true;
        return 0;
    }
    const uint64_t quotient = unary + bits_low(UINT64_MAX, width) + bits_low(tail, width);
    return quotient << parameter | bits_low(tail >> width, parameter);
}

#endif
