/* The range of a chart in one direction, and its ticks. */
#ifndef N3PC_SERVER_VIEW_AXIS_H
#define N3PC_SERVER_VIEW_AXIS_H

#include <stdbool.h>
#include <stddef.h>

/* Ticks stand at first + i * step, which on a logarithmic axis are powers of ten. */
struct axis {
    bool logarithmic;
    double low; /* these four are logarithms on a logarithmic axis */
    double high;
    double first;
    double step;
    size_t tick_count;
};

/* Both take any finite range, even an empty one. Steps are 1, 2 or 5 times a power of ten. */
struct axis axis_linear(double least, double most, double least_step);
struct axis axis_logarithmic(double least, double most, size_t most_ticks);

/* The value at a tick below `tick_count`; never its logarithm. */
double axis_tick(const struct axis *axis, size_t tick);

/* From 0 at the low end to 100 at the high end, and never outside. */
double axis_percent(const struct axis *axis, double value);

#endif
