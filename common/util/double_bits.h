/* A double and its 64 bits. These are always inlined, so that loops over them vectorise. */
#ifndef N3PC_COMMON_UTIL_DOUBLE_BITS_H
#define N3PC_COMMON_UTIL_DOUBLE_BITS_H

#include <stdint.h>
#include <string.h>

enum {
    FRACTION_BITS = 52,
    EXPONENT_BIAS = 1023
};

__attribute__((always_inline)) static inline uint64_t bits_of_double(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

__attribute__((always_inline)) static inline double double_of_bits(uint64_t bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

#endif
