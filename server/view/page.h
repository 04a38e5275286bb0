/* The frame of every page, and the parts that pages are made of. */
#ifndef N3PC_SERVER_VIEW_PAGE_H
#define N3PC_SERVER_VIEW_PAGE_H

#include <stddef.h>

#include "common/util/buffer.h"
#include "server/view/figure.h"

enum page_kind {
    PAGE_REPORT, /* holds its styles, and can fetch and run nothing */
    PAGE_LIVE,   /* takes styles and script from its server */
};

/* What a colour says. The words next to it always say the same. */
enum tone {
    TONE_QUIET,
    TONE_BUSY,
    TONE_GOOD,
    TONE_WARNING,
    TONE_BAD
};

/* The style sheet's class for it. */
const char *tone_class(enum tone tone);

struct headline {
    const char *topic; /* "Run report" */
    enum tone tone;
    const char *title;
    const char *detail; /* may be empty */
};

struct tile {
    const char *name;
    struct figure value;
};

/* All from the doctype to the headline, and all that follows the last part. Every text given to
 * this header is escaped. */
void page_open(struct buffer *out, enum page_kind kind, const struct headline *headline);
void page_close(struct buffer *out);

/* A row of key figures. */
void page_tiles(struct buffer *out, const struct tile *tiles, size_t count);

/* A card that holds a table. `note` may be empty. The header cells come next, then the rows. */
void page_table_open(struct buffer *out, const char *title, const char *note);
void page_table_rows(struct buffer *out);
void page_table_close(struct buffer *out);

#endif
