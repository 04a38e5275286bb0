/* Tells how a file's text is encoded, and converts it to UTF-8. */
#ifndef N3PC_COMMON_TEXT_ENCODING_H
#define N3PC_COMMON_TEXT_ENCODING_H

#include <stdbool.h>
#include <stddef.h>

#include "common/util/buffer.h"
#include "common/util/error.h"

struct encoding {
    const char *name; /* as iconv knows it */
    size_t unit_size;
    size_t mark_size;
};

/* Judges by the first bytes. Text in single bytes is given as Windows-1252, which applies only
 * where it is not UTF-8. Archives and workbooks are refused by name. */
bool encoding_detect(struct bytes content, struct encoding *encoding, struct error *error);

/* Appends the text as UTF-8. It has no mark, and NULs follow it; one inside it is refused. */
bool encoding_convert(const struct encoding *encoding, const char *start, const char *end,
                      struct buffer *out, struct error *error);

/* Skips valid characters other than NUL, up to the first that starts at `stop` or later. The
 * text must end with a NUL. */
const char *utf8_skip(const char *at, const char *stop);

/* Makes text that looks the same be the same: a control character or a no-break space becomes a
 * space, and a Western accent joins its letter. Returns the new size, which is no larger. */
size_t utf8_tidy(char *text, size_t size);

#endif
