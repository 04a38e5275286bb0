#include "server/view/markup.h"

#include <assert.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "common/util/escape.h"

/* A page has thousands of numbers, and printf would take most of its time. */
static void append_count(struct buffer *out, size_t count)
{
    char digits[20];
    size_t first = sizeof digits;
    do {
        digits[--first] = (char)('0' + count % 10);
        count /= 10;
    } while (count > 0);
    buffer_append(out, digits + first, sizeof digits - first);
}

static void append_coordinate(struct buffer *out, double value)
{
    const double far_off_any_page = 1e6;
    const size_t hundredths = (size_t)(fmin(fabs(value), far_off_any_page) * 100 + 0.5);
    if (value < 0 && hundredths > 0) {
        buffer_append_text(out, "-");
    }
    append_count(out, hundredths / 100);
    if (hundredths % 100 != 0) {
        const char decimals[] = {'.', (char)('0' + hundredths / 10 % 10),
                                 (char)('0' + hundredths % 10)};
        buffer_append(out, decimals, hundredths % 10 != 0 ? 3 : 2);
    }
}

void markup(struct buffer *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    for (const char *at = strchr(format, '%'); at != NULL; at = strchr(format, '%')) {
        buffer_append(out, format, (size_t)(at - format));
        format = at + 2;
        switch (at[1]) {
        case 's':
            escape_html(out, va_arg(arguments, const char *));
            break;
        case 'g':
            append_coordinate(out, va_arg(arguments, double));
            break;
        case 'z':
            append_count(out, va_arg(arguments, size_t));
            format++;
            break;
        default:
            assert(at[1] == '%');
            buffer_append_text(out, "%");
        }
    }
    buffer_append_text(out, format);
    va_end(arguments);
}
