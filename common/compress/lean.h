/* The numbers in LeanRequest and LeanReply, which both ends must read alike. */
#ifndef N3PC_COMMON_COMPRESS_LEAN_H
#define N3PC_COMMON_COMPRESS_LEAN_H

#include <stdbool.h>
#include <stdint.h>

#include <protobuf-c/protobuf-c.h>

#include "common/compress/integers.h"
#include "common/linalg/simd.h"
#include "common/util/double_bits.h"

enum {
    LEAN_EXPONENT_LIMIT = 250, /* in magnitude, so that products of scales and grains are normal */
    LEAN_LEVEL_LIMIT = 2000,
};

/* Times any scale, a grain between these is a normal double. */
#define LEAN_LEAST_GRAIN 1e-220
#define LEAN_MOST_GRAIN 1e220

/* 2^exponent, within the normal doubles. */
static INLINED double power_of_two(int exponent)
{
    return double_of_bits((uint64_t)(EXPONENT_BIAS + exponent) << FRACTION_BITS);
}

/* The exponent of the power of 2 that is nearest the root of a positive value, within the limit. */
int exponent_of_root(double value);

/* rint() of a value below 2^51 in magnitude, in a form that vectorises. */
static INLINED double nearest_whole(double value)
{
    return (value + 0x1.8p52) - 0x1.8p52;
}

/* Levels 0, 1, 2, 3, 4, ... stand for 1, 1.5, 2, 3, 4, ... less 1. The first function gives the
 * nearest one to a value of 0 or more, up to the limit. */
double level_of_value(double value);
double value_of_level(double level);

/* An array of integers as a field of its own, made in `arena`. */
ProtobufCBinaryData lean_pack(const struct piece *integers, size_t length, struct arena *arena);
bool lean_unpack(ProtobufCBinaryData packed, size_t length, struct arena *arena,
                 struct piece *integers);

#endif
