/* Ticks and labels are placed in percent of the plot, and only the lines are stretched. */
#include "server/view/lines.h"

#include <math.h>
#include <string.h>

#include "server/view/assets.h"
#include "server/view/axis.h"
#include "server/view/figure.h"
#include "server/view/markup.h"

enum {
    COLUMNS = 500,      /* a line keeps at most two points in each */
    MOST_DOTS = 40,     /* a lone line of up to this many points shows each of them */
    LOG_SPREAD = 40,    /* lines whose lengths differ by this factor need a logarithmic x axis */
    MOST_X_DECADES = 6, /* labelled ones */
    MOST_Y_DECADES = 7,
    LETTER_PIXELS = 7,
};

struct plot_frame {
    struct axis x;
    struct axis y;
    size_t point_count;
};

static bool is_known(struct point point)
{
    return isfinite(point.x) && point.x >= 0 && isfinite(point.y) && point.y > 0;
}

static struct plot_frame frame_of(const struct line_chart *chart)
{
    const double tolerance = chart->tolerance > 0 ? chart->tolerance : (double)NAN;
    struct point least = {INFINITY, tolerance};
    struct point most = {0, tolerance};
    double shortest = INFINITY;
    struct plot_frame frame = {0};
    for (size_t s = 0; s < chart->series_count; s++) {
        double length = INFINITY;
        for (size_t i = 0; i < chart->series[s].count; i++) {
            const struct point at = chart->series[s].points[i];
            if (is_known(at)) {
                least =
                    (struct point){at.x > 0 ? fmin(least.x, at.x) : least.x, fmin(least.y, at.y)};
                most = (struct point){fmax(most.x, at.x), fmax(most.y, at.y)};
                length = at.x > 0 ? at.x : length;
                frame.point_count++;
            }
        }
        shortest = fmin(shortest, length);
    }
    if (frame.point_count > 0) {
        frame.x = most.x > LOG_SPREAD * shortest ? axis_logarithmic(least.x, most.x, MOST_X_DECADES)
                                                 : axis_linear(0, most.x, 1);
        frame.y = axis_logarithmic(least.y, most.y, MOST_Y_DECADES);
    }
    return frame;
}

static struct point place(const struct plot_frame *frame, struct point point)
{
    return (struct point){axis_percent(&frame->x, point.x), 100 - axis_percent(&frame->y, point.y)};
}

static const char *x_title(const struct line_chart *chart)
{
    return chart->across == QUANTITY_BYTES ? "bytes per site, up and down" : "round";
}

static void draw_axes(struct buffer *out, const struct line_chart *chart,
                      const struct plot_frame *frame)
{
    for (size_t i = 0; i < frame->y.tick_count; i++) {
        const double value = axis_tick(&frame->y, i);
        const double y = 100 - axis_percent(&frame->y, value);
        markup(out,
               "<line class='grid' x2='100%%' y1='%g%%' y2='%g%%'/>"
               "<text class='left' x='-8' y='%g%%' dy='4'>%s</text>",
               y, y, y, figure_power_of_ten((int)lround(log10(value))).text);
    }
    figure_style *const style = chart->across == QUANTITY_BYTES ? figure_bytes : figure_count;
    for (size_t i = 0; i < frame->x.tick_count; i++) {
        const double value = axis_tick(&frame->x, i);
        const double x = axis_percent(&frame->x, value);
        markup(out,
               "<line class='grid' x1='%g%%' x2='%g%%' y2='100%%'/>"
               "<text x='%g%%' y='100%%' dy='18'>%s</text>",
               x, x, x, value > 0 ? style(value).text : "0");
    }
    markup(out,
           "<line class='axis' x2='100%%' y1='100%%' y2='100%%'/>"
           "<text x='50%%' y='100%%' dy='38'>%s</text>",
           x_title(chart));
    if (chart->tolerance > 0) {
        const double y = 100 - axis_percent(&frame->y, chart->tolerance);
        markup(out,
               "<line class='goal' x2='100%%' y1='%g%%' y2='%g%%'/>"
               "<text class='start' x='6' y='%g%%' dy='-6'>tolerance</text>",
               y, y, y);
    }
}

/* Draws the highest and the lowest point of the column that starts at `from`, and finds its end. */
static size_t draw_column(struct buffer *out, const struct plot_frame *frame,
                          const struct series *series, size_t from)
{
    const struct point *points = series->points;
    const double right_edge = axis_percent(&frame->x, points[from].x) + 100.0 / COLUMNS;
    size_t highest = from;
    size_t lowest = from;
    size_t end = from + 1;
    for (; end < series->count && axis_percent(&frame->x, points[end].x) < right_edge; end++) {
        if (is_known(points[end])) {
            highest = points[end].y > points[highest].y ? end : highest;
            lowest = points[end].y < points[lowest].y ? end : lowest;
        }
    }
    const struct point first = place(frame, points[highest < lowest ? highest : lowest]);
    const struct point second = place(frame, points[highest < lowest ? lowest : highest]);
    markup(out, "%g,%g ", first.x, first.y);
    if (highest != lowest) {
        markup(out, "%g,%g ", second.x, second.y);
    }
    return end;
}

/* A solid line over many unknown points would pass for a measured one. */
static bool is_mostly_guessed(const struct series *series)
{
    size_t unknown = 0;
    for (size_t i = 0; i < series->count; i++) {
        unknown += isnan(series->points[i].y) ? 1 : 0;
    }
    return 2 * unknown > series->count;
}

static void draw_line(struct buffer *out, const struct plot_frame *frame,
                      const struct series *series)
{
    markup(out, "<polyline class='line c%zu%s' points='", series->colour,
           is_mostly_guessed(series) ? " guessed" : "");
    for (size_t i = 0; i < series->count;) {
        i = is_known(series->points[i]) ? draw_column(out, frame, series, i) : i + 1;
    }
    markup(out, "'><title>%s</title></polyline>", series->label);
}

static void draw_dots(struct buffer *out, const struct plot_frame *frame,
                      const struct series *series, size_t from_the_end)
{
    for (size_t i = series->count; i-- > 0 && from_the_end > 0;) {
        if (is_known(series->points[i])) {
            const struct point at = place(frame, series->points[i]);
            markup(out, "<circle class='dot c%zu' cx='%g%%' cy='%g%%' r='3'/>", series->colour,
                   at.x, at.y);
            from_the_end--;
        }
    }
}

static void draw_plot(struct buffer *out, const struct line_chart *chart)
{
    const struct plot_frame frame = frame_of(chart);
    if (frame.point_count == 0) {
        markup(out, "<text x='50%%' y='50%%'>No value is known</text>");
        return;
    }
    draw_axes(out, chart, &frame);
    markup(out, "<svg class='stretched' viewBox='0 0 100 100' preserveAspectRatio='none'>");
    for (size_t s = chart->series_count; s-- > 0;) { /* the first ends up on top */
        draw_line(out, &frame, &chart->series[s]);
    }
    markup(out, "</svg>");
    const bool sparse = chart->series_count == 1 && frame.point_count <= MOST_DOTS;
    for (size_t s = chart->series_count; s-- > 0;) {
        if (chart->series[s].colour > 0) {
            draw_dots(out, &frame, &chart->series[s], sparse ? MOST_DOTS : 1);
        }
    }
}

void lines_draw(struct buffer *out, const struct line_chart *chart)
{
    markup(out,
           "<figure class='card'><figcaption>%s</figcaption>"
           "<div class='plot'><svg class='chart' role='img' aria-label='%s against %s'>",
           chart->title, chart->title, x_title(chart));
    draw_plot(out, chart);
    markup(out, "</svg></div></figure>\n");
}

void lines_draw_legend(struct buffer *out, const struct line_chart *chart)
{
    size_t grey = 0;
    markup(out, "<ul class='legend'>");
    for (size_t s = 0; s < chart->series_count; s++) {
        const struct series *series = &chart->series[s];
        if (series->colour > 0) {
            markup(out, "<li><i class='key c%zu'></i>%s</li>", series->colour, series->label);
        } else {
            grey++;
        }
    }
    if (grey > 0) {
        markup(out, "<li><i class='key c0'></i>%s</li>", figure_of(grey, "other").text);
    }
    markup(out, "</ul>\n");
}

static size_t longest_label(const struct line_chart *chart)
{
    size_t longest = 0;
    for (size_t s = 0; s < chart->series_count; s++) {
        const size_t length = chart->series[s].colour > 0 ? strlen(chart->series[s].label) : 0;
        longest = length > longest ? length : longest;
    }
    return longest;
}

void lines_draw_file(struct buffer *out, const struct line_chart *chart, const char *subtitle)
{
    const size_t width = 568 + LETTER_PIXELS * longest_label(chart);
    markup(out,
           "<svg xmlns='http://www.w3.org/2000/svg' class='chart' width='%zu' height='350' "
           "viewBox='0 0 %zu 350'><style>",
           width, width);
    const struct bytes style = asset_chart_style();
    buffer_append(out, style.data, style.size);
    markup(out,
           "</style>\n<rect class='paper' x='.5' y='.5' width='%zu' height='349' rx='10'/>"
           "<text class='start title' x='20' y='30'>%s</text>"
           "<text class='start' x='20' y='48'>%s</text>\n"
           "<svg class='stretched' x='64' y='68' width='430' height='228'>",
           width - 1, chart->title, subtitle);
    draw_plot(out, chart);
    markup(out, "</svg>\n");
    for (size_t s = 0; s < chart->series_count; s++) {
        const struct series *series = &chart->series[s];
        const size_t y = 52 + 24 * series->colour;
        if (series->colour > 0) {
            markup(out,
                   "<path class='line c%zu' d='M522 %zuh18'/>"
                   "<text class='start name' x='548' y='%zu' dy='4'>%s</text>\n",
                   series->colour, y, y, series->label);
        }
    }
    markup(out, "</svg>\n");
}
