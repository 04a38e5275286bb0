#include "common/data/record.h"

#include <endian.h>
#include <stdint.h>
#include <string.h>

#include "common/text/text.h"
#include "common/util/memory.h"

struct record record_create(size_t width)
{
    struct cell *cells = memory_zeroed(width, sizeof *cells);
    for (size_t i = 0; i < width; i++) {
        cells[i].start = "";
    }
    return (struct record){.cells = cells, .capacity = width, .width = width};
}

/* Finds the separator or the end of the line eight bytes at a time, which the text's padding
 * allows. A subtraction flags the first byte that is the separator or is at most CR. */
static const char *find_cell_end(const char *at, char separator)
{
    const uint64_t ones = UINT64_C(0x0101010101010101);
    for (;;) {
        uint64_t word = 0;
        memcpy(&word, at, sizeof word);
        word = le64toh(word);
        const uint64_t other = word ^ (ones * (unsigned char)separator);
        const uint64_t flags =
            (((word - ones * ('\r' + 1)) & ~word) | ((other - ones) & ~other)) & (ones << 7);
        if (flags == 0) {
            at += sizeof word;
            continue;
        }
        at += __builtin_ctzll(flags) / 8;
        if (*at == separator || is_line_end(*at) || (*at == '\t' && separator == ' ')) {
            return at;
        }
        at++;
    }
}

/* Control characters count too, such as the Ctrl-Z with which DOS ends a file. */
static bool is_space(char c)
{
    return (unsigned char)c <= ' ';
}

static bool is_no_break_space(const char *at)
{
    return at[0] == '\xC2' && at[1] == '\xA0';
}

static struct cell trim(const char *start, const char *end, char quote)
{
    while (start < end && (is_space(*start) || is_no_break_space(start))) {
        start += is_space(*start) ? 1 : 2;
    }
    while (start < end && (is_space(end[-1]) || (end - start > 1 && is_no_break_space(end - 2)))) {
        end -= is_space(end[-1]) ? 1 : 2;
    }
    return (struct cell){start, (size_t)(end - start), quote};
}

/* How one attempt reads a record. */
struct syntax {
    char separator;
    bool apostrophes_enclose; /* a separator */
};

static const char *skip_padding(const char *at, char separator)
{
    while (is_blank(*at) && (*at != separator || separator == ' ')) {
        at++;
    }
    return at;
}

static bool ends_cell(const char *at, char separator)
{
    const char *end = skip_padding(at, separator);
    return is_line_end(*end) || (separator == ' ' ? end > at : *end == separator);
}

/* The quote that closes the one at `open`, or NULL. One inside is doubled, or with `backslash`
 * follows one. Only double quotes can hold a line end. */
static const char *find_close(const char *open, bool backslash, size_t *line_ends)
{
    const char quote = *open;
    *line_ends = 0;
    for (const char *at = open + 1;; at++) {
        if (*at == (backslash ? '\\' : quote) && at[1] == quote) {
            at++;
        } else if (*at == quote) {
            return at;
        } else if (is_line_end(*at)) {
            if (*at == '\0' || quote != '"' || backslash) {
                return NULL;
            }
            *line_ends += *at == '\n' || at[1] != '\n';
        }
    }
}

static bool read_quoted(struct cursor *cursor, struct syntax syntax, bool backslash,
                        struct cell *cell)
{
    const char *open = cursor->at;
    size_t line_ends = 0;
    const char *close = find_close(open, backslash, &line_ends);
    if (close == NULL || !ends_cell(close + 1, syntax.separator) ||
        (*open == '\'' && !syntax.apostrophes_enclose &&
         find_cell_end(open, syntax.separator) < close)) {
        return false;
    }
    *cell = trim(open + 1, close, *open);
    *cursor = (struct cursor){skip_padding(close + 1, syntax.separator), cursor->line + line_ends};
    return true;
}

/* Also skips the blanks after the cell. */
static bool read_cell(struct cursor *cursor, struct syntax syntax, struct cell *cell)
{
    const char *start = cursor->at = skip_padding(cursor->at, syntax.separator);
    const char *rest = start;
    if (*start == '"' || *start == '\'') {
        if (read_quoted(cursor, syntax, false, cell) || read_quoted(cursor, syntax, true, cell)) {
            return true;
        }
        /* Then the cell only begins with a quoted word, which must close on its line. */
        size_t line_ends = 0;
        rest = *start == '"' ? find_close(start, false, &line_ends) : start;
        if (rest == NULL || line_ends > 0) {
            return false;
        }
    }
    const char *end = find_cell_end(rest, syntax.separator);
    *cell = trim(start, end, 0);
    cursor->at = syntax.separator == ' ' ? skip_blanks(end) : end;
    return true;
}

static enum record_outcome read_with(struct cursor *cursor, struct syntax syntax,
                                     struct record *record)
{
    struct cursor place = *cursor;
    size_t count = 0;
    size_t extent = 0;
    while (extent == 0) {
        record->start = place;
        if (*place.at == '\0') {
            return RECORD_NONE_LEFT;
        }
        for (count = 1;; count++, place.at += syntax.separator != ' ') {
            struct cell cell;
            if (!read_cell(&place, syntax, &cell)) {
                return RECORD_BAD_QUOTE;
            }
            if (count <= record->capacity) {
                record->cells[count - 1] = cell;
            }
            extent = cell.size > 0 ? count : extent;
            if (is_line_end(*place.at)) {
                break;
            }
        }
        place = (struct cursor){next_line(place.at), place.line + 1};
    }
    record->count = count;
    record->extent = extent;
    *cursor = place;
    return RECORD_READ;
}

enum record_outcome record_read(struct cursor *cursor, char separator, struct record *record)
{
    const struct cursor start = *cursor;
    const enum record_outcome outcome =
        read_with(cursor, (struct syntax){separator, false}, record);
    if (outcome != RECORD_READ || record->count <= record->width) {
        return outcome;
    }
    *cursor = start;
    return read_with(cursor, (struct syntax){separator, true}, record);
}
