#include "server/view/interval.h"

#include <math.h>

#include "server/view/figure.h"
#include "server/view/markup.h"

static void draw_label(struct buffer *out, const struct axis *axis, double place, double label)
{
    markup(out, "<text x='%g%%' y='50%%' dy='4'>%s</text>", axis_percent(axis, place),
           figure_brief(label).text);
}

void interval_draw_scale(struct buffer *out, const struct axis *axis)
{
    markup(out, "<svg class='chart' aria-hidden='true'>");
    for (size_t i = 0; i < axis->tick_count; i++) {
        draw_label(out, axis, axis_tick(axis, i), axis_tick(axis, i));
    }
    markup(out, "</svg>");
}

/* Ratios within a factor of 4 get evenly spaced labels, and wider ranges powers of 2 or of 10. */
void interval_draw_ratio_scale(struct buffer *out, const struct axis *axis)
{
    const double width = axis->high - axis->low;
    const bool is_narrow = width < log(4);
    const double unit = width < log(200) ? M_LN2 : M_LN10;
    const struct axis ticks = is_narrow ? axis_linear(exp(axis->low), exp(axis->high), 0)
                                        : axis_linear(axis->low / unit, axis->high / unit, 1);
    markup(out, "<svg class='chart' aria-hidden='true'>");
    for (size_t i = 0; i < ticks.tick_count; i++) {
        const double tick = axis_tick(&ticks, i);
        const double place = is_narrow ? log(tick) : tick * unit;
        draw_label(out, axis, place, exp(place));
    }
    markup(out, "</svg>");
}

void interval_draw(struct buffer *out, const struct axis *axis, struct interval interval)
{
    const double zero = axis_percent(axis, 0);
    const double value = axis_percent(axis, interval.value);
    markup(out, "<svg class='chart'><line class='axis' x1='%g%%' x2='%g%%' y2='100%%'/>", zero,
           zero);
    if (isfinite(interval.low) && isfinite(interval.high)) {
        const char *colour = interval.low <= 0 && interval.high >= 0 ? "c0" : "c1";
        markup(out,
               "<line class='whisker %s' x1='%g%%' x2='%g%%' y1='50%%' y2='50%%'/>"
               "<circle class='dot %s' cx='%g%%' cy='50%%' r='4'/>",
               colour, axis_percent(axis, interval.low), axis_percent(axis, interval.high), colour,
               value);
    } else if (isfinite(interval.value)) {
        markup(out, "<line class='bar c1' x1='%g%%' x2='%g%%' y1='50%%' y2='50%%'/>", zero, value);
    }
    markup(out, "</svg>");
}
