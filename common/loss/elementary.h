/* exp and log without branches or tables, so that loops over them vectorise. They are good to
 * about two units in the last place and, unlike libm, give the same bits on every machine. */
#ifndef N3PC_COMMON_LOSS_ELEMENTARY_H
#define N3PC_COMMON_LOSS_ELEMENTARY_H

#include <math.h>
#include <stdint.h>

#include "common/linalg/simd.h"
#include "common/util/double_bits.h"

/* log 2 in two parts; the first has few enough bits to be multiplied by any exponent exactly. */
#define LN2_HIGH 0x1.62e42feep-1
#define LN2_LOW 0x1.a39ef35793c76p-33

/* exp(r) - 1 - r for |r| <= log(2) / 2: Taylor's series, in Estrin's order. */
static INLINED double exp_series(double r)
{
    const double r2 = r * r;
    const double r4 = r2 * r2;
    const double low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
    const double middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
    const double high =
        (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600 + r * (1.0 / 6227020800));
    return r2 * (low + r4 * (middle + r4 * high));
}

/* Results below 1e-307 become 0, since subnormal numbers are slow. */
static INLINED double elementary_exp(double x)
{
    /* Adding this rounds to an integer, and leaves that in the low bits. */
    const double rounder = 0x1.8p52;
    const double shifted = x * M_LOG2E + rounder;
    const double k = shifted - rounder;
    const double r = (x - k * LN2_HIGH) - k * LN2_LOW;
    const double half_scale =
        double_of_bits((bits_of_double(shifted) + EXPONENT_BIAS - 1) << FRACTION_BITS);
    const double result = 2 * (1 + (r + exp_series(r))) * half_scale;
    const double bounded_below = x < -707 ? 0 : result;
    return x > 710 ? HUGE_VAL : bounded_below;
}

/* exp(x) - 1 - x, without the cancellation near 0. */
static INLINED double elementary_exp_excess(double x)
{
    return fabs(x) <= M_LN2 / 2 ? exp_series(x) : (elementary_exp(x) - 1) - x;
}

/* log(2^k (1 + f)) for 1 + f between sqrt(1/2) and sqrt(2), by the series of 2 atanh(s). */
static INLINED double log_series(double k, double f)
{
    const double s = f / (2 + f);
    const double z = s * s;
    const double z2 = z * z;
    const double z4 = z2 * z2;
    const double low = (2.0 / 3 + z * (2.0 / 5)) + z2 * (2.0 / 7 + z * (2.0 / 9));
    const double middle = (2.0 / 11 + z * (2.0 / 13)) + z2 * (2.0 / 15 + z * (2.0 / 17));
    const double high = 2.0 / 19 + z * (2.0 / 21);
    const double tail = z * (low + z4 * (middle + z4 * high));
    return k * LN2_HIGH + (f - (s * (f - tail) - k * LN2_LOW));
}

/* log(1 + x) for x from 0 to 1. */
static INLINED double elementary_log1p(double x)
{
    const double k = x > M_SQRT2 - 1 ? 1 : 0;
    return log_series(k, (x - k) * (1 - k / 2));
}

/* For positive, normal x. */
static INLINED double elementary_log(double x)
{
    const uint64_t one = bits_of_double(1);
    const uint64_t exponent =
        (bits_of_double(x) + (one - bits_of_double(M_SQRT1_2))) >> FRACTION_BITS;
    const double fraction = double_of_bits(bits_of_double(x) - (exponent << FRACTION_BITS) + one);
    const double k = double_of_bits(bits_of_double(0x1p52) | exponent) - (0x1p52 + EXPONENT_BIAS);
    return log_series(k, fraction - 1);
}

#endif
