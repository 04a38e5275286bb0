/* The programs never call setlocale(), so the C library's decimal mark is always a point. */
#include "common/util/number.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/util/memory.h"

/* "1e-09" becomes "1e-9", and "1e+20" becomes "1e20". */
static void shorten_exponent(char *text)
{
    char *exponent = strchr(text, 'e');
    if (exponent != NULL) {
        exponent += exponent[1] == '-' ? 2 : 1;
        const char *digits = exponent + strspn(exponent, "+0");
        memmove(exponent, digits, strlen(digits) + 1);
    }
}

struct number_text number_format(double value)
{
    struct number_text number = {"nan"};
    if (isnan(value)) {
        return number;
    }
    /* %g drops trailing zeros, so DBL_DIG also finds the shorter forms of a normal number. */
    for (int digits = isnormal(value) ? DBL_DIG : 1; digits <= DBL_DECIMAL_DIG; digits++) {
        if (snprintf(number.text, sizeof number.text, "%.*g", digits, value) < NUMBER_TEXT_SIZE &&
            strtod(number.text, NULL) == value) {
            break;
        }
    }
    shorten_exponent(number.text);
    return number;
}

double number_of_float(float stored)
{
    char text[NUMBER_TEXT_SIZE];
    for (int digits = FLT_DIG; stored != truncf(stored) && digits <= FLT_DIG + 1; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, (double)stored);
        const double typed = strtod(text, NULL);
        if ((float)typed == stored) {
            return typed;
        }
    }
    return (double)stored;
}

void number_append_count(struct buffer *out, uint64_t count)
{
    char digits[20];
    char *first = digits + sizeof digits;
    do {
        *--first = (char)('0' + count % 10);
        count /= 10;
    } while (count > 0);
    buffer_append(out, first, (size_t)(digits + sizeof digits - first));
}

/* Any 17 digits within 0.55 of their last place read back exactly. One product with an exact power
 * of ten, in 64 bits or more, is within 0.01. */
void number_append_quickly(struct buffer *out, double value)
{
    static const long double POWERS[] = {1e0L,  1e1L,  1e2L,  1e3L,  1e4L,  1e5L,  1e6L,
                                         1e7L,  1e8L,  1e9L,  1e10L, 1e11L, 1e12L, 1e13L,
                                         1e14L, 1e15L, 1e16L, 1e17L, 1e18L, 1e19L, 1e20L,
                                         1e21L, 1e22L, 1e23L, 1e24L, 1e25L, 1e26L, 1e27L};
    const double size = fabs(value);
    if (LDBL_MANT_DIG < 64 || !(size > 1e-10 && size < 1e15)) {
        buffer_printf(out, value == 0 ? "%.1f" : "%.16e", value);
        return;
    }
    int exponent = (int)floor(ilogb(size) * 0.30102999566398120); /* right, or one too low */
    exponent += size * POWERS[16 - exponent] >= 1e17L - 0.5L;
    uint64_t whole = (uint64_t)llrintl(size * POWERS[16 - exponent]);

    char text[] = "-d.dddddddddddddddde+00";
    for (size_t i = 18; i > 2; i--, whole /= 10) {
        text[i] = (char)('0' + whole % 10);
    }
    text[1] = (char)('0' + whole);
    text[20] = exponent < 0 ? '-' : '+';
    text[21] = (char)('0' + abs(exponent) / 10);
    text[22] = (char)('0' + abs(exponent) % 10);
    buffer_append(out, text + (value > 0), sizeof text - 1 - (value > 0));
}

struct number_text number_format_cell(double value)
{
    return isfinite(value) ? number_format(value) : (struct number_text){""};
}

struct scaled_bytes number_scale_bytes(double bytes)
{
    static const char *const UNITS[] = {"B", "kB", "MB", "GB", "TB"};
    size_t unit = 0;
    for (; bytes >= 999.5 && unit + 1 < COUNT_OF(UNITS); unit++) {
        bytes /= 1000;
    }
    return (struct scaled_bytes){bytes, UNITS[unit]};
}

bool number_parse(const char *text, double *value)
{
    /* strtod() alone would also take spaces, hexadecimal, "inf" and "nan". */
    const size_t length = strspn(text, "0123456789+-.eE");
    if (length == 0 || text[length] != '\0') {
        return false;
    }
    char *end = NULL;
    const double parsed = strtod(text, &end);
    if (*end != '\0' || !isfinite(parsed)) {
        return false;
    }
    *value = parsed;
    return true;
}

bool number_parse_count(const char *text, uint64_t *value)
{
    uint64_t count = 0;
    do {
        if (*text < '0' || *text > '9' || __builtin_mul_overflow(count, 10U, &count) ||
            __builtin_add_overflow(count, *text - '0', &count)) {
            return false;
        }
    } while (*++text != '\0');
    *value = count;
    return true;
}
