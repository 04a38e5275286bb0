#include "common/data/cell.h"

#include <string.h>

#include "common/data/decimal.h"
#include "common/text/encoding.h"
#include "common/util/memory.h"

enum {
    LONGEST_NUMBER = 64 /* that is not in the plain form */
};

static size_t size_of_prefix(const char *at, const char *prefix)
{
    return starts_with(at, prefix) ? strlen(prefix) : 0;
}

/* The size of the mark between thousands at `at`, or 0. */
static size_t group_mark_size(const char *at, char mark)
{
    /* A space, a no-break, a thin and a narrow one, and two apostrophes. */
    static const char *const GROUP_MARKS[] = {" ", "\u00A0", "\u2009", "\u202F", "'", "\u2019"};
    size_t size = *at == (mark == '.' ? ',' : '.');
    for (size_t i = 0; size == 0 && i < COUNT_OF(GROUP_MARKS); i++) {
        size = size_of_prefix(at, GROUP_MARKS[i]);
    }
    return size;
}

/* Reads a number with a typographic minus or with grouped thousands, by way of its plain form. */
static bool read_dressed(struct cell cell, struct decimal_style style, double *value)
{
    char dressed[LONGEST_NUMBER + 1] = {0};
    char plain[LONGEST_NUMBER + 1] = {0};
    const char *at = memcpy(dressed, cell.start, cell.size);
    char *to = plain;
    const size_t minus = *at == '-' ? 1 : size_of_prefix(at, "\u2212");
    *to++ = minus > 0 ? '-' : '+';
    at += minus;

    const size_t lead = strspn(at, "0123456789");
    const bool may_group = lead >= 1 && lead <= 3 && *at != '0';
    const bool starts_with_mark = at[lead] == '.' || at[lead] == ',';
    to = mempcpy(to, at, lead);
    at += lead;
    size_t groups = 0;
    size_t size = 0;
    while (may_group && (size = group_mark_size(at, style.mark)) > 0 &&
           strspn(at + size, "0123456789") == 3) {
        to = mempcpy(to, at + size, 3);
        at += size + 3;
        groups++;
    }
    if (groups == 1 && starts_with_mark && *at != style.mark && !style.stated) {
        return false;
    }
    memcpy(to, at, strlen(at));
    const char *end = decimal_scan(plain, style.mark, value);
    return end != NULL && *end == '\0';
}

bool cell_number(struct cell cell, struct decimal_style style, double *value)
{
    if (decimal_scan(cell.start, style.mark, value) == cell.start + cell.size) {
        return true;
    }
    /* This also reads a number that the scan above took to run on into the separator. */
    return cell.size > 0 && cell.size < LONGEST_NUMBER && is_digit(cell.start[cell.size - 1]) &&
           read_dressed(cell, style, value);
}

static bool reads_with(struct cell cell, char mark)
{
    double value = 0;
    return cell_number(cell, (struct decimal_style){mark, true}, &value);
}

bool cell_could_be_number(struct cell cell)
{
    return reads_with(cell, '.') || reads_with(cell, ',');
}

char cell_decimal_mark(struct cell cell)
{
    const bool point = reads_with(cell, '.');
    if (point == reads_with(cell, ',')) {
        return 0;
    }
    return point ? '.' : ',';
}

const char *cell_text(struct cell cell, struct buffer *out)
{
    out->size = 0;
    char *text = (char *)buffer_room(out, cell.size);
    for (size_t i = 0; i < cell.size; i++) {
        const char *at = cell.start + i;
        const bool escapes =
            i + 1 < cell.size && at[1] == cell.quote && (*at == cell.quote || *at == '\\');
        text[out->size++] = at[escapes];
        i += escapes || (*at == '\r' && at[1] == '\n');
    }
    out->size = utf8_tidy(text, out->size);
    return buffer_text(out);
}
