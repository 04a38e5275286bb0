#include "common/data/decimal.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/util/double_bits.h"

enum {
    WORD_DIGITS = 19,      /* any number of this many digits fits in 64 bits */
    EXACT_POWER = 22,      /* the highest power of ten that a double holds exactly */
    WORD_POWER = 26,       /* five to this power fits in 63 bits */
    DECIDING_DIGITS = 768, /* later digits matter only by being zero or not */
    HUGE_EXPONENT = 100000000,
};

static const double POWERS_OF_TEN[EXACT_POWER + 1] = {
    1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* The value is the digits from `start` to `end`, without the mark, times 10^exponent. */
struct digits {
    const char *start;
    const char *end;
    int64_t exponent;
};

/* Gives strtod() no decimal mark, so that the locale cannot matter. */
static __attribute__((noinline)) double convert_slowly(struct digits digits)
{
    char text[DECIDING_DIGITS + 32];
    size_t used = 0;
    bool inexact = false;
    for (const char *at = digits.start; at < digits.end; at++) {
        if (!is_digit(*at) || (used == 0 && *at == '0')) {
            continue;
        }
        if (used < DECIDING_DIGITS) {
            text[used++] = *at;
        } else {
            inexact |= *at != '0';
            digits.exponent++;
        }
    }
    snprintf(text + used, sizeof text - used, "%de%lld", inexact, (long long)digits.exponent - 1);
    return strtod(text, NULL);
}

static bool fits_in_word(struct digits digits)
{
    size_t significant = 0;
    for (const char *at = digits.start; at < digits.end; at++) {
        significant += is_digit(*at) && (significant > 0 || *at != '0');
    }
    return significant <= WORD_DIGITS;
}

#ifdef __SIZEOF_INT128__
static uint64_t power_of_five(int exponent)
{
    static const uint64_t SMALL[] = {1,       5,        25,        125,       625,
                                     3125,    15625,    78125,     390625,    1953125,
                                     9765625, 48828125, 244140625, 1220703125};
    return SMALL[exponent / 2] * SMALL[(exponent + 1) / 2];
}

/* mantissa / 10^places. The integer quotient has at least 62 bits, and its last bit records a
 * remainder, so the one rounding to 53 bits is the right one. */
static double divide_exactly(uint64_t mantissa, int places)
{
    __extension__ typedef unsigned __int128 wide;
    const uint64_t divisor = power_of_five(places);
    const int shift = __builtin_clzll(mantissa) + 62 - __builtin_clzll(divisor);
    const wide dividend = (wide)mantissa << shift;
    const uint64_t quotient = (uint64_t)(dividend / divisor);
    const double scale =
        double_of_bits((uint64_t)(EXPONENT_BIAS - shift - places) << FRACTION_BITS);
    return (double)(int64_t)(quotient | ((wide)quotient * divisor != dividend)) * scale;
}
#endif

static double convert(uint64_t mantissa, size_t count, struct digits digits)
{
    if (count > WORD_DIGITS && !fits_in_word(digits)) {
        return convert_slowly(digits);
    }
    /* With both operands exact, one operation rounds correctly. */
    if (mantissa <= UINT64_C(1) << 53 && llabs(digits.exponent) <= EXACT_POWER) {
        const double exact = (double)(int64_t)mantissa;
        return digits.exponent <= 0 ? exact / POWERS_OF_TEN[-digits.exponent]
                                    : exact * POWERS_OF_TEN[digits.exponent];
    }
#ifdef __SIZEOF_INT128__
    if (mantissa > 0 && digits.exponent < 0 && digits.exponent >= -WORD_POWER) {
        return divide_exactly(mantissa, (int)-digits.exponent);
    }
#endif
    return convert_slowly(digits);
}

static const char *scan_digits(const char *at, uint64_t *number)
{
    uint64_t sum = *number;
    for (; is_digit(*at); at++) {
        sum = sum * 10 + (uint64_t)(*at - '0');
    }
    *number = sum;
    return at;
}

/* An `e` without digits is not part of the number. */
static const char *scan_exponent(const char *letter, int64_t *exponent)
{
    const char *at = letter + 1;
    const bool negative = *at == '-';
    at += negative || *at == '+';
    if (!is_digit(*at)) {
        return letter;
    }
    int64_t size = 0;
    for (; is_digit(*at); at++) {
        size = size < HUGE_EXPONENT ? size * 10 + (*at - '0') : size;
    }
    *exponent += negative ? -size : size;
    return at;
}

const char *decimal_scan(const char *text, char mark, double *value)
{
    static const double SIGNS[] = {1, -1};
    const bool negative = *text == '-';
    struct digits digits = {.start = text + (negative | (*text == '+'))};
    uint64_t mantissa = 0;
    const char *at = scan_digits(digits.start, &mantissa);
    size_t count = (size_t)(at - digits.start);
    if (*at == mark) {
        const char *fraction = at + 1;
        at = scan_digits(fraction, &mantissa);
        count += (size_t)(at - fraction);
        digits.exponent = fraction - at;
    }
    if (count == 0) {
        return NULL;
    }
    digits.end = at;
    if (*at == 'e' || *at == 'E') {
        at = scan_exponent(at, &digits.exponent);
    }
    *value = SIGNS[negative] * convert(mantissa, count, digits);
    return isfinite(*value) ? at : NULL;
}

bool decimal_parse(const char *text, double *value)
{
    const char *end = decimal_scan(text, '.', value);
    return end != NULL && *end == '\0';
}
