#include "common/compress/integers.h"

#include "common/linalg/simd.h"
#include "common/util/number.h"

enum {
    BLOCK = 32,
    BLOCK_BYTES = 2 * 14 * (BLOCK + 2), /* at the very most */
    /* A value's width is its Golomb parameter plus 1. In a sparse block it may be 0, which says
     * that every value has the least code. */
    MAX_WIDTH = GOLOMB_MAX_PARAMETER + 1,
};

/* What writer and reader both know between two blocks. */
struct cursor {
    size_t length;
    size_t position;
    size_t entry;
    bool is_signed;
    unsigned value_width;
    unsigned gap_parameter;
};

/* 0, -1, 1, -2, ... become 0, 1, 2, 3, ... */
static uint64_t fold(int64_t value)
{
    return ((uint64_t)value << 1) ^ (0 - (uint64_t)(value < 0));
}

static int64_t unfold(uint64_t code)
{
    return (int64_t)(code >> 1) ^ -(int64_t)(code & 1);
}

static uint64_t code_of(double value, bool is_signed)
{
    return is_signed ? fold((int64_t)value) : (uint64_t)(int64_t)value;
}

static double value_of(uint64_t code, bool is_signed)
{
    return (double)(is_signed ? unfold(code) : (int64_t)code);
}

struct piece integers_make(size_t capacity, struct arena *arena)
{
    return (struct piece){
        .kind = PIECE_SPARSE,
        .values = arena_take(arena, capacity, sizeof(double)),
        .positions = arena_take(arena, capacity, sizeof(uint32_t)),
    };
}

struct piece integers_gather(size_t length, const double *values, struct arena *arena)
{
    struct piece integers = integers_make(length, arena);
    size_t count = 0;
    for (size_t i = 0; i < length; i++) {
        integers.positions[count] = (uint32_t)i;
        integers.values[count] = values[i];
        count += values[i] != 0;
    }
    integers.count = count;
    return integers;
}

/* From the mean length, which a few large codes cannot sway as they would the mean. */
static unsigned best_parameter(size_t total_length, size_t count)
{
    const size_t parameter = count == 0 ? 0 : (8 * total_length + count) / (8 * count);
    return (unsigned)smaller(parameter, GOLOMB_MAX_PARAMETER);
}

static void write_change(struct bit_writer *writer, unsigned *known, unsigned value)
{
    golomb_put(writer, fold((int64_t)value - *known), 0);
    *known = value;
}

/* Writes nothing if a sparse block would be shorter. */
static bool write_dense(struct bit_writer *output, const struct piece *integers,
                        struct cursor *cursor)
{
    const size_t span = smaller(BLOCK, cursor->length - cursor->position);
    const size_t end = cursor->position + span;
    const size_t middle = cursor->entry + span / 2;
    if (middle >= integers->count || integers->positions[middle] >= end) {
        return false;
    }

    uint64_t codes[BLOCK] = {0};
    size_t total_length = 0;
    size_t entry = cursor->entry;
    for (; entry < integers->count && integers->positions[entry] < end; entry++) {
        const uint64_t code = code_of(integers->values[entry], cursor->is_signed);
        codes[integers->positions[entry] - cursor->position] = code;
        total_length += bits_length(code);
    }
    const unsigned parameter = best_parameter(total_length, span);
    const size_t zeros = span - (entry - cursor->entry);
    if (zeros * parameter > span + span / 2) {
        return false;
    }

    struct bit_writer writer = *output; /* a copy stays in registers */
    bits_put(&writer, 0, 1);
    write_change(&writer, &cursor->value_width, parameter + 1);
    for (size_t i = 0; i < span; i++) {
        golomb_put(&writer, codes[i], parameter);
    }
    *output = writer;
    cursor->entry = entry;
    cursor->position = end;
    return true;
}

static void write_sparse(struct bit_writer *output, const struct piece *integers,
                         struct cursor *cursor)
{
    const size_t count = smaller(BLOCK, integers->count - cursor->entry);
    uint64_t gaps[BLOCK];
    uint64_t codes[BLOCK];
    size_t gap_length = 0;
    size_t code_length = 0;
    for (size_t i = 0; i < count; i++, cursor->entry++) {
        gaps[i] = integers->positions[cursor->entry] - cursor->position;
        codes[i] = code_of(integers->values[cursor->entry], cursor->is_signed) - 1;
        cursor->position += gaps[i] + 1;
        gap_length += bits_length(gaps[i]);
        code_length += bits_length(codes[i]);
    }
    const unsigned gap_parameter = best_parameter(gap_length, count);
    const unsigned width = code_length == 0 ? 0 : best_parameter(code_length, count) + 1;

    struct bit_writer writer = *output;
    bits_put(&writer, 1, 1);
    write_change(&writer, &cursor->value_width, width);
    write_change(&writer, &cursor->gap_parameter, gap_parameter);
    for (size_t i = 0; i < count; i++) {
        golomb_put(&writer, gaps[i], gap_parameter);
        if (width > 0) {
            golomb_put(&writer, codes[i], width - 1);
        }
    }
    if (count < BLOCK && cursor->position < cursor->length) {
        golomb_put(&writer, cursor->length - cursor->position, gap_parameter);
        cursor->position = cursor->length;
    }
    *output = writer;
}

void integers_write(struct bit_writer *writer, const struct piece *integers, size_t length)
{
    struct cursor cursor = {.length = length};
    for (size_t i = 0; i < integers->count && !cursor.is_signed; i++) {
        cursor.is_signed = integers->values[i] < 0;
    }
    bits_reserve(writer, BLOCK_BYTES);
    bits_put(writer, cursor.is_signed, 1);
    while (cursor.position < length) {
        bits_reserve(writer, BLOCK_BYTES);
        if (!write_dense(writer, integers, &cursor)) {
            write_sparse(writer, integers, &cursor);
        }
    }
}

static INLINED bool read_change(struct bit_reader *reader, unsigned *known, unsigned least,
                                unsigned most)
{
    const int64_t value = *known + unfold(golomb_get(reader, 0));
    *known = (unsigned)value;
    return value >= least && value <= most;
}

static INLINED bool read_dense(struct bit_reader *reader, struct cursor *at, struct piece integers)
{
    if (!read_change(reader, &at->value_width, 1, MAX_WIDTH)) {
        return false;
    }
    const size_t end = smaller(at->position + BLOCK, at->length);
    for (; at->position < end; at->position++) {
        const uint64_t code = golomb_get(reader, at->value_width - 1);
        integers.positions[at->entry] = (uint32_t)at->position;
        integers.values[at->entry] = value_of(code, at->is_signed);
        at->entry += code != 0;
    }
    return true;
}

static INLINED bool read_sparse(struct bit_reader *reader, struct cursor *at, struct piece integers)
{
    if (!read_change(reader, &at->value_width, 0, MAX_WIDTH) ||
        !read_change(reader, &at->gap_parameter, 0, GOLOMB_MAX_PARAMETER)) {
        return false;
    }
    for (size_t i = 0; i < BLOCK && at->position < at->length; i++) {
        at->position += golomb_get(reader, at->gap_parameter);
        if (at->position >= at->length) {
            return at->position == at->length;
        }
        const uint64_t code = at->value_width == 0 ? 0 : golomb_get(reader, at->value_width - 1);
        integers.positions[at->entry] = (uint32_t)at->position++;
        integers.values[at->entry++] = value_of(code + 1, at->is_signed);
    }
    return true;
}

bool integers_read(struct bit_reader *input, size_t length, struct arena *arena,
                   struct piece *integers)
{
    struct cursor cursor = {.length = length, .is_signed = bits_get(input, 1)};
    if (!bits_sound(input)) {
        return false;
    }
    /* An entry takes a bit or more, and only the last block can run past the end. */
    *integers = integers_make(smaller(length, bits_left(input) + BLOCK), arena);
    struct bit_reader reader = *input; /* a copy stays in registers */
    while (cursor.position < length) {
        const bool read = bits_get(&reader, 1) ? read_sparse(&reader, &cursor, *integers)
                                               : read_dense(&reader, &cursor, *integers);
        if (!read || !bits_sound(&reader)) {
            return false;
        }
    }
    *input = reader;
    integers->count = cursor.entry;
    return true;
}
