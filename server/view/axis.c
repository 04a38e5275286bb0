#include "server/view/axis.h"

#include <math.h>

enum {
    MOST_LINEAR_TICKS = 6 /* labels such as "200 kB" still fit side by side on a phone */
};

static double round_step(double at_least)
{
    const double power = pow(10, floor(log10(at_least)));
    const double leading = at_least / power;
    if (leading <= 2) {
        return leading <= 1 ? power : 2 * power;
    }
    return leading <= 5 ? 5 * power : 10 * power;
}

static struct axis with_ticks(struct axis axis, double step)
{
    const double slack = 1e-9; /* keeps a tick that rounding puts just past an end */
    const double first = ceil(axis.low / step - slack);
    axis.step = step;
    axis.first = first * step;
    axis.tick_count = (size_t)(floor(axis.high / step + slack) - first + 1);
    return axis;
}

struct axis axis_linear(double least, double most, double least_step)
{
    const double widest = 1e300;
    struct axis axis = {.low = fmax(least, -widest), .high = fmin(most, widest)};
    if (!(axis.high - axis.low > 1 / widest)) {
        axis.low = fmin(axis.low, 0);
        axis.high = 1;
    }
    const double step = round_step((axis.high - axis.low) / (MOST_LINEAR_TICKS - 0.5));
    return with_ticks(axis, fmax(step, least_step));
}

struct axis axis_logarithmic(double least, double most, size_t most_ticks)
{
    struct axis axis = {.logarithmic = true, .low = floor(log10(least)), .high = ceil(log10(most))};
    axis.high = fmax(axis.high, axis.low + 1);
    const double step = ceil((axis.high - axis.low + 1) / (double)most_ticks);
    return with_ticks(axis, step);
}

double axis_tick(const struct axis *axis, size_t tick)
{
    double place = axis->first + (double)tick * axis->step;
    place = fabs(place) < axis->step / 2 ? 0 : place;
    return axis->logarithmic ? pow(10, place) : place;
}

double axis_percent(const struct axis *axis, double value)
{
    const double place = axis->logarithmic ? log10(value) : value;
    return fmin(fmax(100 * (place - axis->low) / (axis->high - axis->low), 0), 100);
}
