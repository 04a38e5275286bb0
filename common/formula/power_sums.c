#include "common/formula/power_sums.h"

#include <math.h>
#include <stdlib.h>

#include <openssl/bn.h>

#include "common/util/memory.h"

enum {
    UNIT_BITS = 128,
    DIGIT_BITS = 32,
    MANTISSA_BITS = 64,
    MAX_SUMS = 2 * MAX_DEGREE + 1,
};

/* OpenSSL's arithmetic fails only for want of memory. */
static void require(int succeeded)
{
    static const char ENOUGH[] = "";
    const void *unused = memory_require(succeeded != 0 ? (void *)ENOUGH : NULL);
    (void)unused;
}

static size_t digits_of_sum(size_t k)
{
    return 2 * k * UNIT_BITS / DIGIT_BITS + 2;
}

size_t power_sums_digits(unsigned degree)
{
    size_t count = 0;
    for (size_t k = 0; k <= 2 * (size_t)degree; k++) {
        count += digits_of_sum(k);
    }
    return count;
}

static void shift(BIGNUM *number, int bits)
{
    require(bits >= 0 ? BN_lshift(number, number, bits) : BN_rshift(number, number, -bits));
}

/* value * 2^(UNIT_BITS * k), rounded toward 0. */
static BIGNUM *to_units(long double value, size_t k)
{
    int exponent = 0;
    const long double fraction = frexpl(fabsl(value), &exponent);
    BIGNUM *units = memory_require(BN_new());
    require(BN_set_word(units, (BN_ULONG)ldexpl(fraction, MANTISSA_BITS)));
    shift(units, exponent - MANTISSA_BITS + UNIT_BITS * (int)k);
    BN_set_negative(units, value < 0);
    return units;
}

/* Frees the units. */
static long double from_units(BIGNUM *units, size_t k)
{
    const int dropped = BN_num_bits(units) - MANTISSA_BITS;
    const bool negative = BN_is_negative(units) != 0;
    shift(units, -dropped);
    const long double value = ldexpl((long double)BN_get_word(units), dropped - UNIT_BITS * (int)k);
    BN_free(units);
    return negative ? -value : value;
}

/* Turns the sums of x^k into those of (x + by)^k, exactly. */
static void translate(BIGNUM **sums, size_t count, long double by)
{
    BN_CTX *context = memory_require(BN_CTX_new());
    BIGNUM *product = memory_require(BN_new());
    BIGNUM *units = to_units(by, 1);
    for (size_t pass = 1; pass < count; pass++) {
        for (size_t k = count - 1; k >= pass; k--) {
            require(BN_mul(product, sums[k - 1], units, context));
            require(BN_add(sums[k], sums[k], product));
        }
    }
    BN_free(units);
    BN_free(product);
    BN_CTX_free(context);
}

/* The mean, to no finer a grain than the values' range calls for. The low digits of the sums then
 * hold only rounding noise, and no site's own mean. */
static long double choose_origin(const double *values, size_t end, size_t stride)
{
    long double sum = 0;
    size_t rows = 0;
    double lowest = INFINITY;
    double highest = -INFINITY;
    for (size_t row = 0; row < end; row += stride) {
        if (!isnan(values[row])) {
            sum += values[row];
            rows++;
            lowest = fmin(lowest, values[row]);
            highest = fmax(highest, values[row]);
        }
    }
    if (!(lowest < highest)) {
        return rows > 0 ? lowest : 0;
    }
    const int grain = ilogb(highest - lowest) - 8;
    return ldexpl(roundl(ldexpl(sum / rows, -grain)), grain);
}

void power_sums_take(const double *values, size_t end, size_t stride, unsigned degree,
                     int64_t *digits)
{
    const size_t count = 2 * (size_t)degree + 1;
    const long double origin = choose_origin(values, end, stride);
    long double centred[MAX_SUMS] = {0};
    for (size_t row = 0; row < end; row += stride) {
        long double power = 1;
        for (size_t k = 0; k < count && !isnan(values[row]); k++) {
            centred[k] += power;
            power *= values[row] - origin;
        }
    }
    BIGNUM *sums[MAX_SUMS];
    for (size_t k = 0; k < count; k++) {
        sums[k] = to_units(centred[k], k);
    }
    translate(sums, count, origin);
    for (size_t k = 0; k < count; k++) {
        const int64_t sign = BN_is_negative(sums[k]) != 0 ? -1 : 1;
        for (size_t i = 0; i < digits_of_sum(k); i++) {
            *digits++ = sign * (int64_t)BN_div_word(sums[k], POWER_SUM_BASE);
        }
        BN_free(sums[k]);
    }
}

static BIGNUM *read_sum(const int64_t *digits, size_t count)
{
    BIGNUM *sum = memory_require(BN_new());
    for (size_t i = count; i-- > 0;) {
        shift(sum, DIGIT_BITS);
        require(digits[i] >= 0 ? BN_add_word(sum, (BN_ULONG)digits[i])
                               : BN_sub_word(sum, -(BN_ULONG)digits[i]));
    }
    return sum;
}

bool power_sums_solve(const int64_t *digits, unsigned degree, struct recurrence *recurrence)
{
    const size_t count = 2 * (size_t)degree + 1;
    const long double rows = from_units(read_sum(digits, digits_of_sum(0)), 0);
    const long double total = from_units(read_sum(digits + digits_of_sum(0), digits_of_sum(1)), 1);
    const double mean = rows >= 1 ? (double)(total / rows) : 0;
    BIGNUM *sums[MAX_SUMS];
    for (size_t k = 0; k < count; digits += digits_of_sum(k++)) {
        sums[k] = read_sum(digits, digits_of_sum(k));
    }
    translate(sums, count, -mean);
    long double centred[MAX_SUMS];
    for (size_t k = 0; k < count; k++) {
        centred[k] = from_units(sums[k], k);
    }
    return recurrence_from_sums(centred, mean, degree, recurrence);
}
