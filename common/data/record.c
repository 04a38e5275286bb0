#include "common/data/record.h"

#include <endian.h>
#include <stdint.h>
#include <string.h>

#include "common/text/text.h"

/* Finds the delimiter or the end of the line eight bytes at a time, which the text's padding
 * allows. A subtraction flags the first byte that is the delimiter or is at most CR. */
static const char *find_cell_end(const char *at, char delimiter)
{
    const uint64_t ones = UINT64_C(0x0101010101010101);
    for (;;) {
        uint64_t word = 0;
        memcpy(&word, at, sizeof word);
        word = le64toh(word);
        const uint64_t other = word ^ (ones * (unsigned char)delimiter);
        const uint64_t flags =
            (((word - ones * ('\r' + 1)) & ~word) | ((other - ones) & ~other)) & (ones << 7);
        if (flags == 0) {
            at += sizeof word;
            continue;
        }
        at += __builtin_ctzll(flags) / 8;
        if (*at == delimiter || is_line_end(*at)) {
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

static const char *skip_padding(const char *at, char delimiter)
{
    while (is_blank(*at) && *at != delimiter) {
        at++;
    }
    return at;
}

/* Only double quotes can hold a line end, since an apostrophe may just start a word. */
static bool read_quoted(struct cursor *cursor, char delimiter, struct cell *cell)
{
    const char quote = *cursor->at;
    const char *close = cursor->at + 1;
    size_t line_ends = 0;
    for (; *close != quote || close[1] == quote; close += *close == quote ? 2 : 1) {
        if (is_line_end(*close)) {
            if (*close == '\0' || quote != '"') {
                return false;
            }
            line_ends += *close == '\n' || close[1] != '\n';
        }
    }
    const char *end = skip_padding(close + 1, delimiter);
    if (*end != delimiter && !is_line_end(*end)) {
        return false;
    }
    *cell = trim(cursor->at + 1, close, quote);
    *cursor = (struct cursor){end, cursor->line + line_ends};
    return true;
}

static bool read_cell(struct cursor *cursor, char delimiter, struct cell *cell)
{
    const char *start = cursor->at = skip_padding(cursor->at, delimiter);
    if (*start == '"' || *start == '\'') {
        if (read_quoted(cursor, delimiter, cell)) {
            return true;
        }
        if (*start == '"') {
            return false;
        }
    }
    cursor->at = find_cell_end(start, delimiter);
    *cell = trim(start, cursor->at, 0);
    return true;
}

enum record_outcome record_read(struct cursor *cursor, char delimiter, struct record *record)
{
    struct cursor place = *cursor;
    size_t count = 0;
    size_t extent = 0;
    while (extent == 0) {
        record->start = place;
        if (*place.at == '\0') {
            return RECORD_NONE_LEFT;
        }
        for (count = 1;; count++, place.at++) {
            struct cell cell;
            if (!read_cell(&place, delimiter, &cell)) {
                return RECORD_BAD_QUOTE;
            }
            if (count <= record->capacity) {
                record->cells[count - 1] = cell;
            }
            extent = cell.size > 0 ? count : extent;
            if (*place.at != delimiter) {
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
