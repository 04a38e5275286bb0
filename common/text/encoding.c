#include "common/text/encoding.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <string.h>

#include "common/util/memory.h"
#include "common/util/utf8.h"

enum {
    ASCII_BLOCK = 64,
    SAMPLE_SIZE = 512,
    FOREIGN_RUN = 4,
    CONVERT_STEP = 1 << 16,
};

/* Data is mostly ASCII, so in UTF-16 most of every second byte is zero. */
static bool has_zeros_at(struct bytes content, size_t parity)
{
    const size_t size = content.size < SAMPLE_SIZE ? content.size : SAMPLE_SIZE;
    size_t zeros = 0;
    for (size_t i = parity; i < size; i += 2) {
        zeros += content.data[i] == 0;
    }
    return zeros > size / 8;
}

struct encoding encoding_detect(struct bytes content, const char *stated)
{
    static const struct {
        const char *mark;
        struct encoding encoding;
    } MARKS[] = {
        {"\xEF\xBB\xBF", {WESTERN_ENCODING, ENCODING_GUESSED, 3}},
        {"\xFF\xFE\0\0", {"UTF-32LE", ENCODING_SHOWN, 4}},
        {"\0\0\xFE\xFF", {"UTF-32BE", ENCODING_SHOWN, 4}},
        {"\xFF\xFE", {"UTF-16LE", ENCODING_SHOWN, 2}},
        {"\xFE\xFF", {"UTF-16BE", ENCODING_SHOWN, 2}},
    };
    for (size_t i = 0; i < COUNT_OF(MARKS); i++) {
        const struct bytes mark = {(const uint8_t *)MARKS[i].mark, MARKS[i].encoding.mark_size};
        if (bytes_start_with(content, mark)) {
            return MARKS[i].encoding;
        }
    }
    if (stated != NULL) {
        return (struct encoding){stated, ENCODING_STATED, 0};
    }
    const bool big_endian = has_zeros_at(content, 0);
    if (big_endian != has_zeros_at(content, 1)) {
        return (struct encoding){big_endian ? "UTF-16BE" : "UTF-16LE", ENCODING_SHOWN, 0};
    }
    return (struct encoding){WESTERN_ENCODING, ENCODING_GUESSED, 0};
}

bool encoding_shows_utf8(const char *text)
{
    /* The first bytes of Western and Cyrillic letters, and of the scripts of Asia. */
    return strpbrk(text, "\xC3\xD0\xD1\xE0\xE1\xE2\xE3\xE4\xE5\xE6\xE7\xE8\xE9\xEA\xEB\xEC\xED") !=
           NULL;
}

static size_t last_line(const struct buffer *text)
{
    size_t line = 1;
    for (size_t i = 0; i < text->size; i++) {
        line += text->data[i] == '\n';
    }
    return line;
}

/* Returns false at the first character that is not valid. */
static bool convert_run(iconv_t converter, const char *start, const char *end, struct buffer *out)
{
    char *from = (char *)start;
    size_t left = (size_t)(end - start);
    bool valid = true;
    while (valid && left > 0) {
        char *to = (char *)buffer_room(out, CONVERT_STEP);
        size_t room = CONVERT_STEP;
        valid = iconv(converter, &from, &left, &to, &room) != (size_t)-1 || errno == E2BIG;
        out->size += CONVERT_STEP - room;
    }
    return valid;
}

/* Some converters hold a letter back, in case an accent follows it. */
static void flush(iconv_t converter, struct buffer *out)
{
    char *to = (char *)buffer_room(out, CONVERT_STEP);
    size_t room = CONVERT_STEP;
    iconv(converter, NULL, NULL, &to, &room);
    out->size += CONVERT_STEP - room;
}

/* Western words do not have this many different accented letters in a row, but a word in another
 * script's code page is nothing else. */
static bool starts_foreign_word(const char *at)
{
    for (size_t i = 0; i < FOREIGN_RUN; i++) {
        if ((unsigned char)at[i] <= 0xA0 || (i > 0 && at[i] == at[i - 1])) {
            return false;
        }
    }
    return true;
}

/* In Shift JIS, each kana starts with one of two bytes that Western text hardly has. */
static bool starts_kana(const char *at)
{
    return (at[0] == '\x82' || at[0] == '\x83') && (unsigned char)at[1] >= '@' && at[2] == at[0];
}

static bool is_ascii_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/* Neither ASCII nor a no-break space nor a guillemet, which may stand beside a word of one letter.
 */
static bool is_high(char c)
{
    return (unsigned char)c >= 0x80 && strchr("\xA0\xAB\xBB", c) == NULL;
}

/* A Chinese or Korean word may be one character: two high bytes with no ASCII letter beside them.
 */
static bool is_in_short_foreign_word(const char *start, const char *at)
{
    for (size_t back = 0; back < FOREIGN_RUN && at > start && is_high(at[-1]); back++) {
        at--;
    }
    size_t size = 0;
    bool has_letter = false;
    for (; size < SAMPLE_SIZE && is_high(at[size]); size++) {
        has_letter |= (unsigned char)at[size] >= 0xC0;
    }
    return size > 1 && has_letter && at[0] != at[1] && !is_ascii_letter(at[size]) &&
           (at == start || !is_ascii_letter(at[-1]));
}

/* Big5 starts its commonest characters with signs that no Western word starts with, and the
 * Central European code page has letters where the Western one has signs. */
static bool is_misplaced_sign(const char *start, const char *at)
{
    return is_ascii_letter(at[1]) &&
           (strchr("\xA4\xA6\xA8\xAC\xAF\xB8", *at) != NULL ||
            (at > start && is_ascii_letter(at[-1]) && strchr("\xB3\xB9\xBE\xBF", *at) != NULL));
}

/* One Chinese character may follow a Latin letter, as in the name of a blood group or a grade. Two
 * high bytes can end a Western word too, but hardly with one of these first. */
static bool is_foreign_suffix(const char *at)
{
    static const char UNLIKELY[] = "\xD0\xD7\xDD\xDE\xF7\xA4\xA6\xA8\xAC\xAF\xB6\xB8\xBC\xBD\xBE";
    return is_high(at[0]) && is_high(at[1]) && !is_ascii_letter(at[2]) && !is_high(at[2]) &&
           strchr(UNLIKELY, at[0]) != NULL;
}

static bool is_foreign(const char *start, const char *stray)
{
    return (starts_foreign_word(stray) && utf8_skip(stray + 1, stray + 2) == stray + 1) ||
           starts_kana(stray) || (is_high(*stray) && is_in_short_foreign_word(start, stray)) ||
           is_misplaced_sign(start, stray) || is_foreign_suffix(stray);
}

/* Keeps whatever is UTF-8, since a file that was edited in two programs can have both. */
static bool convert_strays(iconv_t converter, const char *start, const char *end,
                           struct buffer *out)
{
    for (const char *at = start;;) {
        const char *stray = utf8_skip(at, end);
        buffer_append(out, at, (size_t)(stray - at));
        if (stray >= end) {
            return true;
        }
        at = stray + 1;
        if ((*stray != '\0' && is_foreign(start, stray)) ||
            !convert_run(converter, stray, at, out)) {
            return false;
        }
    }
}

bool encoding_convert(const struct encoding *encoding, const char *start, const char *end,
                      struct buffer *out, struct error *error)
{
    iconv_t converter = iconv_open("UTF-8", encoding->name);
    if ((intptr_t)converter == -1) {
        return error_set(
            error, encoding->choice == ENCODING_STATED ? ERROR_INPUT : ERROR_SYSTEM,
            "this system cannot convert from %s; 'iconv -l' lists the names that --encoding takes",
            encoding->name);
    }
    const bool valid = encoding->choice != ENCODING_GUESSED
                           ? convert_run(converter, start, end, out)
                           : convert_strays(converter, start, end, out);
    flush(converter, out);
    iconv_close(converter);

    if (strlen(buffer_text(out)) < out->size) {
        out->size = strlen(buffer_text(out));
        return error_set(error, ERROR_INPUT, "line %zu has a NUL byte, so this is not a text file",
                         last_line(out));
    }
    return valid ||
           error_set(error, ERROR_INPUT,
                     "line %zu is not in %s%s; save the file as UTF-8, or name its encoding with "
                     "--encoding, such as GBK, Shift_JIS or Windows-1251",
                     last_line(out), encoding->choice == ENCODING_GUESSED ? "UTF-8 or " : "",
                     encoding->name);
}

/* Written so that the compiler makes vector code of it. */
static bool is_ascii_block(const unsigned char *block)
{
    unsigned char outside = 0;
    for (size_t i = 0; i < ASCII_BLOCK; i++) {
        outside |= block[i] | (unsigned char)(block[i] - 1);
    }
    return outside < 0x80;
}

const char *utf8_skip(const char *at, const char *stop)
{
    while (at < stop) {
        const char *block_end = stop - at >= ASCII_BLOCK ? at + ASCII_BLOCK : stop;
        if (block_end - at == ASCII_BLOCK && is_ascii_block((const unsigned char *)at)) {
            at = block_end;
        }
        while (at < block_end) {
            const size_t size = utf8_decode(at).size;
            if (size == 0) {
                return at;
            }
            at += size;
        }
    }
    return at;
}

/* The Latin-1 letter that `base` makes with the combining accent U+0300 + `accent`, or 0. */
static unsigned compose(unsigned char base, unsigned accent)
{
    /* For each of U+00C0 to U+00DD; the small letters are 32 further on. */
    static const char BASES[] = "AAAAAA-CEEEEIIII-NOOOOO--UUUUY";
    static const unsigned char ACCENTS[] = {0, 1, 2, 3, 8, 10, 0, 39, 0, 1, 2, 8, 0, 1, 2,
                                            8, 0, 3, 0, 1, 2,  3, 8,  0, 0, 0, 1, 2, 8, 1};
    for (unsigned i = 0; i < sizeof ACCENTS; i++) {
        if (BASES[i] != '-' && ACCENTS[i] == accent && (base & ~32U) == (unsigned char)BASES[i]) {
            return 0xC0 + i + (base & 32U);
        }
    }
    return 0;
}

size_t utf8_tidy(char *text, size_t size)
{
    unsigned char *bytes = (unsigned char *)text;
    size_t kept = 0;
    for (size_t i = 0; i < size; i++) {
        const unsigned next = i + 1 < size ? bytes[i + 1] : 0;
        const unsigned letter =
            bytes[i] == 0xCC && kept > 0 ? compose(bytes[kept - 1], next - 0x80) : 0;
        if (letter != 0) {
            bytes[kept - 1] = 0xC3;
            bytes[kept++] = (unsigned char)(letter - 0x40);
            i++;
        } else if (bytes[i] == 0xC2 && next <= 0xA0) {
            bytes[kept++] = ' ';
            i++;
        } else {
            bytes[kept++] = bytes[i] < ' ' || bytes[i] == 0x7F ? ' ' : bytes[i];
        }
    }
    return kept;
}
