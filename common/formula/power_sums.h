/* The sums of x^k over a site's rows, in a form that adds up over sites without rounding.
 *
 * Moments about the pooled mean cannot be had from such sums in doubles: for calendar years, the
 * sixth power loses all 16 digits. So sum k is a whole number of units of 2^(-128 k), written as
 * 8 k + 2 digits to the base 2^32, the lowest first and each with the number's sign. The sums
 * follow one another, from k = 0 to 2 * degree. Sites' digits add up position by position. */
#ifndef N3PC_COMMON_FORMULA_POWER_SUMS_H
#define N3PC_COMMON_FORMULA_POWER_SUMS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/formula/polynomial.h"

#define POWER_SUM_BASE (INT64_C(1) << 32) /* above the magnitude of one site's digit */
#define LARGEST_POOLED 1e36               /* magnitude of a value */

size_t power_sums_digits(unsigned degree);

/* Of values[0], values[stride] and so on, below `end`. NaN is skipped. */
void power_sums_take(const double *values, size_t end, size_t stride, unsigned degree,
                     int64_t *digits);

/* From digits that may be any numbers. Returns what recurrence_from_sums() does. */
bool power_sums_solve(const int64_t *digits, unsigned degree, struct recurrence *recurrence);

#endif
