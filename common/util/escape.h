/* Keeps users' text as text, wherever it is written. */
#ifndef N3PC_COMMON_UTIL_ESCAPE_H
#define N3PC_COMMON_UTIL_ESCAPE_H

#include <stdbool.h>

#include "common/util/buffer.h"

/* One CSV cell: quoted if need be, and with an apostrophe before whatever a spreadsheet would
 * run as a formula. A plain number such as -1 stays as it is. */
void escape_csv(struct buffer *out, const char *text);

/* For an element's content or a quoted attribute, in HTML or SVG. */
void escape_html(struct buffer *out, const char *text);

/* For one line of a terminal or a log: control characters and invalid UTF-8 become \xNN. */
void escape_line(struct buffer *out, const char *text);

/* Valid UTF-8 with no control characters, so that escape_line() would change nothing. */
bool text_is_plain(const char *text);

#endif
