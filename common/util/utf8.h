/* The characters of UTF-8 text. */
#ifndef N3PC_COMMON_UTIL_UTF8_H
#define N3PC_COMMON_UTIL_UTF8_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct utf8_character {
    uint32_t code;
    size_t size; /* in bytes; 0 for NUL, and for bytes that are no character */
};

static inline bool utf8_continues(char c)
{
    return ((unsigned char)c & 0xC0) == 0x80;
}

/* The text must end with a NUL. */
static inline struct utf8_character utf8_decode(const char *at)
{
    static const uint32_t LEAST[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    const struct utf8_character none = {0, 0};
    const unsigned char lead = (unsigned char)at[0];
    if (lead < 0x80) {
        return (struct utf8_character){lead, lead != 0};
    }
    if (lead < 0xC2 || lead > 0xF4) {
        return none;
    }
    const size_t size = 2 + (size_t)(lead >= 0xE0) + (size_t)(lead >= 0xF0);
    uint32_t code = lead & (0x7FU >> size);
    for (size_t i = 1; i < size; i++) {
        if (!utf8_continues(at[i])) {
            return none;
        }
        code = code << 6 | ((unsigned char)at[i] & 0x3FU);
    }
    const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    const bool valid = code >= LEAST[size] && code <= 0x10FFFF && !surrogate;
    return valid ? (struct utf8_character){code, size} : none;
}

#endif
