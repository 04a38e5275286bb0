/* Interval plots, drawn a row at a time in the cells of a table. */
#ifndef N3PC_SERVER_VIEW_INTERVAL_H
#define N3PC_SERVER_VIEW_INTERVAL_H

#include "common/util/buffer.h"
#include "server/view/axis.h"

/* Without bounds, which are then NAN, it is drawn as a bar from zero. */
struct interval {
    double value;
    double low;
    double high;
};

/* The scale for the column's header, and one row. The axis includes zero. */
void interval_draw_scale(struct buffer *out, const struct axis *axis);
void interval_draw(struct buffer *out, const struct axis *axis, struct interval interval);

/* The scale for values that are the logarithms of ratios. Its labels are the ratios. */
void interval_draw_ratio_scale(struct buffer *out, const struct axis *axis);

#endif
