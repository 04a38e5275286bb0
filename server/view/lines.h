/* Line charts with a logarithmic vertical axis. */
#ifndef N3PC_SERVER_VIEW_LINES_H
#define N3PC_SERVER_VIEW_LINES_H

#include <stddef.h>

#include "common/util/buffer.h"

enum {
    COLOUR_COUNT = 8
};

/* One that is unknown, or that the axes cannot show, is passed over. */
struct point {
    double x;
    double y;
};

struct series {
    const char *label;
    const struct point *points; /* in rising order of x */
    size_t count;
    size_t colour; /* from 1 to COLOUR_COUNT, or 0 for a grey line in the background */
};

enum quantity {
    QUANTITY_ROUNDS,
    QUANTITY_BYTES
};

struct line_chart {
    const char *title;
    enum quantity across;
    double tolerance; /* drawn as a dashed line, if it is above 0 */
    const struct series *series;
    size_t series_count;
};

/* A card for a page. It fills the width that it is given, and its text keeps its size. */
void lines_draw(struct buffer *out, const struct line_chart *chart);
void lines_draw_legend(struct buffer *out, const struct line_chart *chart);

/* A whole SVG file, with the legend and the styles. */
void lines_draw_file(struct buffer *out, const struct line_chart *chart, const char *subtitle);

#endif
