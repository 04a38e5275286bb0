#include "server/view/interval.h"

#include <math.h>

#include "server/view/figure.h"
#include "server/view/markup.h"

void interval_draw_scale(struct buffer *out, const struct axis *axis)
{
    markup(out, "<svg class='chart' aria-hidden='true'>");
    for (size_t i = 0; i < axis->tick_count; i++) {
        const double value = axis_tick(axis, i);
        markup(out, "<text x='%g%%' y='50%%' dy='4'>%s</text>", axis_percent(axis, value),
               figure_brief(value).text);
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
