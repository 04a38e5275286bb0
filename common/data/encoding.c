#include "common/data/encoding.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <string.h>

#include "common/util/memory.h"

enum {
    ASCII_BLOCK = 64,
    SAMPLE_SIZE = 512,
    CONVERT_STEP = 1 << 16,
};

static bool starts_with(struct bytes content, const char *start, size_t size)
{
    return content.size >= size && memcmp(content.data, start, size) == 0;
}

static bool check_not_packed(struct bytes content, struct error *error)
{
    static const struct {
        const char *magic;
        const char *what;
    } formats[] = {
        {"\x1F\x8B", "compressed with gzip; unpack it first"},
        {"BZh91AY", "compressed with bzip2; unpack it first"},
        {"\xFD\x37zXZ", "compressed with xz; unpack it first"},
        {"\x28\xB5\x2F\xFD", "compressed with zstd; unpack it first"},
        {"PK\x03\x04", "a workbook or a zip archive; save the sheet as CSV, or unpack it"},
        {"\xD0\xCF\x11\xE0", "a workbook; save the sheet as CSV"},
    };
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (starts_with(content, formats[i].magic, strlen(formats[i].magic))) {
            return error_set(error, ERROR_INPUT, "the file is %s", formats[i].what);
        }
    }
    return true;
}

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

bool encoding_detect(struct bytes content, struct encoding *encoding, struct error *error)
{
    static const struct {
        const char *mark;
        struct encoding encoding;
    } marks[] = {
        {"\xEF\xBB\xBF", {"UTF-8", 1, 3}},    {"\xFF\xFE\0\0", {"UTF-32LE", 4, 4}},
        {"\0\0\xFE\xFF", {"UTF-32BE", 4, 4}}, {"\xFF\xFE", {"UTF-16LE", 2, 2}},
        {"\xFE\xFF", {"UTF-16BE", 2, 2}},
    };
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        if (starts_with(content, marks[i].mark, marks[i].encoding.mark_size)) {
            *encoding = marks[i].encoding;
            return true;
        }
    }
    const bool big_endian = has_zeros_at(content, 0);
    if (big_endian != has_zeros_at(content, 1)) {
        *encoding = (struct encoding){big_endian ? "UTF-16BE" : "UTF-16LE", 2, 0};
    } else {
        *encoding = (struct encoding){"WINDOWS-1252", 1, 0};
    }
    return check_not_packed(content, error);
}

static size_t last_line(const struct buffer *text)
{
    size_t line = 1;
    for (size_t i = 0; i < text->size; i++) {
        line += text->data[i] == '\n';
    }
    return line;
}

bool encoding_convert(const struct encoding *encoding, struct bytes content, struct buffer *out,
                      struct error *error)
{
    iconv_t converter = iconv_open("UTF-8", encoding->name);
    if ((intptr_t)converter == -1) {
        return error_set(error, ERROR_SYSTEM, "this system cannot convert from %s", encoding->name);
    }
    char *from = (char *)content.data;
    size_t left = content.size;
    bool valid = true;
    while (valid && left > 0) {
        char *to = (char *)buffer_room(out, CONVERT_STEP);
        size_t room = CONVERT_STEP;
        valid = iconv(converter, &from, &left, &to, &room) != (size_t)-1 || errno == E2BIG;
        out->size += CONVERT_STEP - room;
    }
    iconv_close(converter);

    if (strlen(buffer_text(out)) < out->size) {
        out->size = strlen(buffer_text(out));
        return error_set(error, ERROR_INPUT, "line %zu has a NUL byte, so this is not a text file",
                         last_line(out));
    }
    return valid ||
           error_set(error, ERROR_INPUT, "line %zu is not valid %s; save the file as UTF-8",
                     last_line(out), encoding->name);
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

/* 0 for NUL and for what is not a character. */
static size_t character_size(const unsigned char *at)
{
    if (at[0] < 0x80) {
        return at[0] != 0;
    }
    if (at[0] < 0xC2 || at[0] > 0xF4) {
        return 0;
    }
    const size_t size = 2 + (size_t)(at[0] >= 0xE0) + (size_t)(at[0] >= 0xF0);
    uint32_t code = at[0] & (0x7FU >> size);
    for (size_t i = 1; i < size; i++) {
        if (!utf8_continues((char)at[i])) {
            return 0;
        }
        code = code << 6 | (at[i] & 0x3FU);
    }
    static const uint32_t least[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code >= least[size] && code <= 0x10FFFF && !surrogate ? size : 0;
}

const char *utf8_skip(const char *at, const char *stop)
{
    while (at < stop) {
        const char *block_end = stop - at >= ASCII_BLOCK ? at + ASCII_BLOCK : stop;
        if (block_end - at == ASCII_BLOCK && is_ascii_block((const unsigned char *)at)) {
            at = block_end;
        }
        while (at < block_end) {
            const size_t size = character_size((const unsigned char *)at);
            if (size == 0) {
                return at;
            }
            at += size;
        }
    }
    return at;
}

void utf8_blank_controls(char *text, size_t size)
{
    unsigned char *bytes = (unsigned char *)text;
    for (size_t i = 0; i < size; i++) {
        if (bytes[i] == 0xC2 && i + 1 < size && bytes[i + 1] < 0xA0) {
            bytes[i] = bytes[i + 1] = ' ';
        } else if (bytes[i] < ' ' || bytes[i] == 0x7F) {
            bytes[i] = ' ';
        }
    }
}
