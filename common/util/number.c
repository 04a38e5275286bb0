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
