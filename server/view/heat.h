/* Heat maps: a value for each pair of two settings. */
#ifndef N3PC_SERVER_VIEW_HEAT_H
#define N3PC_SERVER_VIEW_HEAT_H

#include <stddef.h>

#include "common/util/buffer.h"
#include "server/view/figure.h"

struct heat_side {
    const char *name;
    const char *const *labels;
    size_t count;
};

struct heat_map {
    const char *title;
    const char *note;
    struct heat_side rows;
    struct heat_side columns;
    const double *values; /* row by row; INFINITY for a failure, and NAN where nothing ran */
    figure_style *style;
};

/* The lower a value is, the stronger its colour, and the lowest is marked. */
void heat_draw(struct buffer *out, const struct heat_map *map);

#endif
