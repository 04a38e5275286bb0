/* Tells how a file's text is encoded, and converts it to UTF-8. */
#ifndef N3PC_COMMON_TEXT_ENCODING_H
#define N3PC_COMMON_TEXT_ENCODING_H

#include <stdbool.h>
#include <stddef.h>

#include "common/util/buffer.h"
#include "common/util/error.h"

#define WESTERN_ENCODING "Windows-1252"

enum encoding_choice {
    ENCODING_GUESSED, /* Windows-1252, which applies only to the bytes that are not UTF-8 */
    ENCODING_SHOWN,   /* UTF-16 or UTF-32 */
    ENCODING_STATED,  /* by the user */
};

struct encoding {
    const char *name; /* as iconv knows it */
    enum encoding_choice choice;
    size_t mark_size; /* of the byte-order mark */
};

/* Judges by the first bytes. A byte-order mark outranks `stated`, which may be NULL. */
struct encoding encoding_detect(struct bytes content, const char *stated);

/* Whether text that is valid UTF-8 has characters that another encoding would hardly give by
 * chance. One --encoding serves all the files of a command, and some of them may be UTF-8. */
bool encoding_shows_utf8(const char *text);

/* Appends the text as UTF-8. It has no mark, and NULs follow it; one inside it is refused.
 * So is a guess that gives words which no Western language has. */
bool encoding_convert(const struct encoding *encoding, const char *start, const char *end,
                      struct buffer *out, struct error *error);

/* Skips valid characters other than NUL, up to the first that starts at `stop` or later. The
 * text must end with a NUL. */
const char *utf8_skip(const char *at, const char *stop);

/* Makes text that looks the same be the same: a control character or a no-break space becomes a
 * space, and a Western accent joins its letter. Returns the new size, which is no larger. */
size_t utf8_tidy(char *text, size_t size);

#endif
