#include "common/compress/lean.h"

enum {
    LEVEL_SHIFT = 51, /* leaves a double's exponent and the first bit of its fraction */
    LEVEL_OF_ONE = 2 * EXPONENT_BIAS,
};

int exponent_of_root(double value)
{
    const int exponent = (int)(bits_of_double(value) >> 53) - 511;
    return exponent > LEAN_EXPONENT_LIMIT    ? LEAN_EXPONENT_LIMIT
           : exponent < -LEAN_EXPONENT_LIMIT ? -LEAN_EXPONENT_LIMIT
                                             : exponent;
}

double level_of_value(double value)
{
    const uint64_t half = UINT64_C(1) << (LEVEL_SHIFT - 1);
    const int64_t level =
        (int64_t)((bits_of_double(1 + value) + half) >> LEVEL_SHIFT) - LEVEL_OF_ONE;
    return (double)(level < LEAN_LEVEL_LIMIT ? level : LEAN_LEVEL_LIMIT);
}

double value_of_level(double level)
{
    const int whole = (int)level;
    return power_of_two(whole / 2) * (1 + 0.5 * (whole % 2)) - 1;
}

ProtobufCBinaryData lean_pack(const struct piece *integers, size_t length, struct arena *arena)
{
    struct bit_writer writer = {.arena = arena};
    bits_reserve(&writer, integers->count / 2);
    integers_write(&writer, integers, length);
    return bits_field(&writer);
}

bool lean_unpack(ProtobufCBinaryData packed, size_t length, struct arena *arena,
                 struct piece *integers)
{
    struct bit_reader reader = {.bytes = {packed.data, packed.len}};
    return integers_read(&reader, length, arena, integers) && bits_finished(&reader);
}
