/* Tells how a file's text is encoded, and converts it to UTF-8. */
#ifndef N3PC_COMMON_DATA_ENCODING_H
#define N3PC_COMMON_DATA_ENCODING_H

#include <stdbool.h>
#include <stddef.h>

#include "common/util/buffer.h"
#include "common/util/error.h"

struct encoding {
    const char *name; /* as iconv knows it */
    size_t unit_size;
    size_t mark_size;
};

/* Judges by the first bytes. Text in single bytes is given as Windows-1252, which is what it is
 * taken for if it proves not to be UTF-8. Archives and workbooks are refused by name. */
bool encoding_detect(struct bytes content, struct encoding *encoding, struct error *error);

/* Appends `content`, which has no mark, as UTF-8. A NUL character is refused. */
bool encoding_convert(const struct encoding *encoding, struct bytes content, struct buffer *out,
                      struct error *error);

/* Skips valid characters other than NUL, up to the first that starts at `stop` or later. The
 * text must end with a NUL. */
const char *utf8_skip(const char *at, const char *stop);

static inline bool utf8_continues(char c)
{
    return ((unsigned char)c & 0xC0) == 0x80;
}

/* Overwrites each control character with spaces. */
void utf8_blank_controls(char *text, size_t size);

#endif
