/* The parts of text.h that work on any text, wherever it came from. */
#include <stdio.h>
#include <string.h>

#include "common/text/encoding.h"
#include "common/text/text.h"
#include "common/util/utf8.h"

const char *next_line(const char *at)
{
    if (!is_line_end(*at)) {
        at += strcspn(at, "\r\n");
    }
    at += *at == '\r';
    return at + (*at == '\n');
}

const char *line_before(const char *at, const char *top)
{
    at -= at > top && at[-1] == '\n';
    at -= at > top && at[-1] == '\r';
    while (at > top && !is_line_end(at[-1])) {
        at--;
    }
    return at;
}

struct excerpt excerpt_of(const char *start, size_t size)
{
    struct excerpt excerpt;
    size_t shown = size < sizeof excerpt.text ? size : sizeof excerpt.text - sizeof "...";
    while (shown < size && shown > 0 && utf8_continues(start[shown])) {
        shown--;
    }
    memcpy(excerpt.text, shown > 0 ? start : "", shown);
    const size_t used = utf8_tidy(excerpt.text, shown);
    snprintf(excerpt.text + used, sizeof excerpt.text - used, "%s", shown < size ? "..." : "");
    return excerpt;
}
