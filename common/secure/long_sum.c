#include "common/secure/long_sum.h"

#include <endian.h>
#include <float.h>
#include <math.h>
#include <string.h>

#include "common/linalg/simd.h"
#include "common/util/double_bits.h"
#include "common/util/random.h"

__extension__ typedef unsigned __int128 wide_product;

enum {
    MODULUS_BITS = 61,
    LAST_BIT_BIAS = EXPONENT_BIAS + FRACTION_BITS,
    SPARE_WORDS = 2, /* past the end, for the top of a value that starts in the last word */
};

static const uint64_t WORD_MASK = UINT32_MAX;

static uint64_t reduce(uint64_t value)
{
    value = (value & CHECKSUM_MODULUS) + (value >> MODULUS_BITS);
    return value >= CHECKSUM_MODULUS ? value - CHECKSUM_MODULUS : value;
}

static uint64_t multiply(uint64_t a, uint64_t b)
{
    const wide_product product = (wide_product)a * b;
    return reduce(((uint64_t)product & CHECKSUM_MODULUS) + (uint64_t)(product >> MODULUS_BITS));
}

/* The checksum after a field has gained whole * 2^shift grains. Every field has a weight of its
 * own, so a spill from one into the next shows. */
static uint64_t checksum_with(uint64_t checksum, struct field field, int64_t whole, uint32_t shift)
{
    struct random weights = {field.offset};
    uint64_t part = multiply(random_next(&weights) >> 3U, (uint64_t)(whole < 0 ? -whole : whole));
    if (shift > 0) {
        part = multiply(part, UINT64_C(1) << shift % MODULUS_BITS);
    }
    return reduce(checksum + (whole < 0 ? CHECKSUM_MODULUS - part : part));
}

struct long_sum long_sum_make(size_t bits, struct arena *arena)
{
    const size_t count = (bits + LONG_SUM_WORD_BITS - 1) / LONG_SUM_WORD_BITS;
    return (struct long_sum){arena_zeroed(arena, count + SPARE_WORDS, sizeof(int64_t)), count, 0};
}

/* Drops the lowest `count` bits of a magnitude, and rounds up if they and the coin's top carry. */
static uint64_t round_off(uint64_t magnitude, uint32_t count, uint64_t coin)
{
    if (count > 63) {
        magnitude = count < 63 + DBL_MANT_DIG ? magnitude >> (count - 63) : 0;
        count = 63;
    }
    return (magnitude + (coin >> (64 - count))) >> count;
}

void long_sum_put(struct long_sum *sum, struct field field, double value, uint64_t coin)
{
    if (!isnormal(value)) {
        return;
    }
    const uint64_t bits = bits_of_double(value);
    const uint64_t leading_one = UINT64_C(1) << FRACTION_BITS;
    uint64_t magnitude = (bits & (leading_one - 1)) | leading_one;
    int32_t shift = (int32_t)(bits << 1U >> DBL_MANT_DIG) - LAST_BIT_BIAS - field.exponent;
    if (shift < 0) {
        magnitude = round_off(magnitude, (uint32_t)-shift, coin);
        shift = 0;
    }
    if (magnitude == 0) {
        return;
    }
    const int64_t sign = value < 0 ? -1 : 1;
    sum->checksum = checksum_with(sum->checksum, field, sign * (int64_t)magnitude, (uint32_t)shift);

    const size_t offset = field.offset + (size_t)shift;
    if (offset / LONG_SUM_WORD_BITS < sum->count) {
        int64_t *words = sum->words + offset / LONG_SUM_WORD_BITS;
        const wide_product placed = (wide_product)magnitude << offset % LONG_SUM_WORD_BITS;
        for (unsigned k = 0; k <= SPARE_WORDS; k++) {
            words[k] += sign * (int64_t)((uint64_t)(placed >> k * LONG_SUM_WORD_BITS) & WORD_MASK);
        }
    }
}

VECTORISED static void add_words(size_t count, const uint8_t *restrict bytes, int64_t negate,
                                 int64_t *restrict words)
{
    for (size_t k = 0; k < count; k++) {
        uint32_t word = 0;
        memcpy(&word, bytes + k * LONG_SUM_WORD_BYTES, sizeof word);
        words[k] += ((int64_t)le32toh(word) ^ negate) - negate;
    }
}

void long_sum_add(struct long_sum *sum, const uint8_t *words, uint64_t checksum)
{
    add_words(sum->count, words, 0, sum->words);
    sum->checksum = reduce(sum->checksum + reduce(checksum));
}

void long_sum_subtract(struct long_sum *sum, const uint8_t *words, uint64_t checksum)
{
    add_words(sum->count, words, -1, sum->words);
    sum->checksum = reduce(sum->checksum + CHECKSUM_MODULUS - reduce(checksum));
}

void long_sum_settle(struct long_sum *sum)
{
    int64_t carry = 0;
    for (size_t k = 0; k < sum->count; k++) {
        const int64_t word = sum->words[k] + carry;
        sum->words[k] = (int64_t)((uint64_t)word & WORD_MASK);
        carry = (word - sum->words[k]) / (INT64_C(1) << LONG_SUM_WORD_BITS);
    }
    memset(sum->words + sum->count, 0, SPARE_WORDS * sizeof *sum->words);
}

struct bytes long_sum_pack(const struct long_sum *sum, struct arena *arena)
{
    uint32_t *words = arena_take(arena, sum->count, sizeof *words);
    for (size_t k = 0; k < sum->count; k++) {
        words[k] = htole32((uint32_t)sum->words[k]);
    }
    return (struct bytes){(const uint8_t *)words, sum->count * sizeof *words};
}

/* Up to a word's bits, as a number that is as often negative as not. */
static int64_t get_digit(struct long_sum_reader *reader, size_t offset, uint32_t width)
{
    const int64_t *words = reader->sum->words + offset / LONG_SUM_WORD_BITS;
    const uint64_t both = (uint64_t)words[0] | (uint64_t)words[1] << LONG_SUM_WORD_BITS;
    const int64_t base = INT64_C(1) << width;
    const int64_t digit =
        (int64_t)(both >> offset % LONG_SUM_WORD_BITS & (uint64_t)(base - 1)) + reader->borrow;
    reader->borrow = 2 * digit >= base;
    return digit - reader->borrow * base;
}

double long_sum_get(struct long_sum_reader *reader, struct field field)
{
    double value = 0;
    for (uint32_t done = 0; done < field.width; done += LONG_SUM_WORD_BITS) {
        const uint32_t left = field.width - done;
        const int64_t digit = get_digit(reader, field.offset + done,
                                        left < LONG_SUM_WORD_BITS ? left : LONG_SUM_WORD_BITS);
        if (digit != 0) {
            value += ldexp((double)digit, field.exponent + (int32_t)done);
            reader->checksum = checksum_with(reader->checksum, field, digit, done);
        }
    }
    return value;
}
