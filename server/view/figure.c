#include "server/view/figure.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/util/number.h"

static const struct figure UNKNOWN = {"–"};

static void append(struct figure *figure, const char *text)
{
    const size_t used = strlen(figure->text);
    const size_t added = strnlen(text, sizeof figure->text - used - 1);
    memcpy(figure->text + used, text, added);
    figure->text[used + added] = '\0';
}

struct figure figure_digits(double value, int significant)
{
    if (!isfinite(value)) {
        return UNKNOWN;
    }
    char digits[32];
    snprintf(digits, sizeof digits, "%.*g", significant, fabs(value));
    char *exponent = strchr(digits, 'e');
    if (exponent != NULL && fabs(value) >= 1 && fabs(value) < 1e6) {
        snprintf(digits, sizeof digits, "%.0f", fabs(value));
        exponent = NULL;
    }
    if (exponent != NULL) {
        *exponent++ = '\0';
    }
    struct figure figure = {""};
    append(&figure, value < 0 ? "−" : "");
    append(&figure, digits);
    if (exponent != NULL) {
        append(&figure, *exponent == '-' ? "e−" : "e");
        append(&figure, exponent + strspn(exponent, "+-0"));
    }
    return figure;
}

struct figure figure_brief(double value)
{
    return figure_digits(value, 3);
}

struct figure figure_count(double count)
{
    if (!(count >= 0 && count < 1e15) || (count < 100 && count != floor(count))) {
        return figure_brief(count);
    }
    char digits[20];
    const int length = snprintf(digits, sizeof digits, "%lld", llround(count));
    struct figure figure = {""};
    char *at = figure.text;
    for (int i = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0) {
            *at++ = ',';
        }
        *at++ = digits[i];
    }
    return figure;
}

static struct figure with_unit(struct figure figure, const char *unit)
{
    append(&figure, " ");
    append(&figure, unit);
    return figure;
}

struct figure figure_bytes(double bytes)
{
    if (!isfinite(bytes)) {
        return UNKNOWN;
    }
    const struct scaled_bytes scaled = number_scale_bytes(bytes);
    return with_unit(figure_brief(scaled.amount), scaled.unit);
}

static struct figure in_two_units(double small, const char *large_unit, const char *small_unit)
{
    struct figure figure = with_unit(figure_count(floor(small / 60)), large_unit);
    append(&figure, " ");
    append(&figure, with_unit(figure_count(floor(fmod(small, 60))), small_unit).text);
    return figure;
}

struct figure figure_seconds(double seconds)
{
    if (!isfinite(seconds)) {
        return UNKNOWN;
    }
    if (seconds < 0.995) {
        return with_unit(figure_digits(fmax(seconds, 0) * 1000, 2), "ms");
    }
    if (seconds < 60) {
        return with_unit(figure_digits(seconds, 2), "s");
    }
    return seconds < 3600 ? in_two_units(seconds, "min", "s")
                          : in_two_units(seconds / 60, "h", "min");
}

struct figure figure_p(double p)
{
    return p < 1e-300 ? (struct figure){"< 1e−300"} : figure_digits(p, 2);
}

struct figure figure_power_of_ten(int exponent)
{
    struct figure figure;
    if (abs(exponent) <= 2) {
        return figure_brief(pow(10, exponent));
    }
    snprintf(figure.text, sizeof figure.text, "1e%s%d", exponent < 0 ? "−" : "", abs(exponent));
    return figure;
}

struct figure figure_of(size_t count, const char *noun)
{
    struct figure figure = figure_count((double)count);
    append(&figure, " ");
    append(&figure, noun);
    append(&figure, plural(count));
    return figure;
}
