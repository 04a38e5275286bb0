/* A data file's content as UTF-8, however it was saved. All input is decoded here. */
#ifndef N3PC_COMMON_TEXT_TEXT_H
#define N3PC_COMMON_TEXT_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/stat.h>

#include "common/text/column_notes.h"
#include "common/util/arena.h"
#include "common/util/buffer.h"
#include "common/util/error.h"

enum {
    TEXT_PADDING = 8
};

/* How a file was saved. */
struct text_origin {
    const char *packing; /* "gzip", or NULL */
    const char
        *program; /* "Stata", or NULL; the content is then CSV, as stat_file.h describes it */
    char encoding[40];
};

/* The content has no byte-order mark and no NUL, and TEXT_PADDING NULs follow it. A large file
 * of data that needs no conversion is mapped, so that it costs memory only where it is being read.
 * Another program can then change the content under a reader, who must stay within bounds whatever
 * it holds, and trust nothing that was read until text_is_unchanged() has said so. */
struct text {
    char *path;
    const char *start;
    const char *end;
    struct text_origin origin;
    const struct column_notes *notes; /* of each column, if a program's file had them */
    size_t note_count;

    struct arena storage;
    struct buffer copy;
    struct mapping *mapping; /* NULL if the content is in `copy` */
    struct stat file;        /* as it was at first, for as long as the content depends on it */
    bool is_torn;            /* the file changed while `copy` was made from it */
};

/* Reads UTF-8, UTF-16, UTF-32 or Windows-1252 from a file or a pipe. After a failure there is
 * nothing to free. */
bool text_load(const char *path, struct text *text, struct error *error);
bool text_from_bytes(const char *path, struct bytes bytes, struct text *text, struct error *error);

/* Like text_load(), for a file of data. It may also be packed, or come from Stata, SPSS or SAS.
 * `encoding` is a name that iconv knows, or NULL to judge by the content. */
bool text_load_data(const char *path, const char *encoding, struct text *text, struct error *error);

void text_free(struct text *text);

/* Appends how the file was saved: "gzip, UTF-8". */
void text_summarise(const struct text *text, struct buffer *out);

/* Gives back the memory of a part of the content, which stays readable. Any thread may call it. */
void text_release(const struct text *text, const char *start, const char *end);

/* For a reader that moves forward from `*kept`, at first text->start, and has reached `at`: now and
 * then releases what lies behind it. */
void text_shed(const struct text *text, const char **kept, const char *at);

/* Whether the content is still what was loaded. Ask after each pass over it, and let a
 * change outrank any fault that the pass found. */
bool text_is_unchanged(const struct text *text);
bool text_check_unchanged(const struct text *text, struct error *error);

/* A line ends with LF, CRLF or CR, or with the text. */
static inline bool is_line_end(char c)
{
    return c == '\n' || c == '\r' || c == '\0';
}

static inline bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static inline const char *skip_blanks(const char *at)
{
    while (is_blank(*at)) {
        at++;
    }
    return at;
}

/* The start of the line after the one that holds `at`, or the end of the text. */
const char *next_line(const char *at);

/* The start of the line that ends at `at`, but no further up than `top`. */
const char *line_before(const char *at, const char *top);

/* The start of some text, made safe to show in a message. */
struct excerpt {
    char text[48];
};

struct excerpt excerpt_of(const char *start, size_t size);

#endif
