/* Writes HTML and SVG, in such a way that text cannot become markup. */
#ifndef N3PC_SERVER_VIEW_MARKUP_H
#define N3PC_SERVER_VIEW_MARKUP_H

#include "common/util/buffer.h"

/* Like printf, with three conversions: %s is escaped text, %zu a count, and %g a coordinate, which
 * is rounded to two decimals. Only the format itself can hold tags. */
void markup(struct buffer *out, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
