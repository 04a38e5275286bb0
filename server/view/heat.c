/* It is a table, so that labels of any length fit and the values can be copied or read aloud. */
#include "server/view/heat.h"

#include <math.h>

#include "server/view/markup.h"

enum {
    SHADES = 7
};

/* Differences of a few percent are noise, and should not fill the whole range of colours. */
static const double LEAST_SPREAD = 1.5;

static void draw_cell(struct buffer *out, const struct heat_map *map, double value, double least,
                      double most)
{
    if (!isfinite(value)) {
        markup(out, "<td class='void'>%s</td>", isnan(value) ? "–" : "failed");
        return;
    }
    const double share = log(value / least) / log(fmax(most / least, LEAST_SPREAD));
    const size_t shade = (size_t)lround(fmin(fmax(share, 0), 1) * (SHADES - 1));
    markup(out, "<td class='h%zu%s'>%s</td>", shade, value <= least ? " best" : "",
           map->style(value).text);
}

void heat_draw(struct buffer *out, const struct heat_map *map)
{
    double least = INFINITY;
    double most = 0;
    for (size_t i = 0; i < map->rows.count * map->columns.count; i++) {
        if (isfinite(map->values[i])) {
            least = fmin(least, map->values[i]);
            most = fmax(most, map->values[i]);
        }
    }
    markup(out,
           "<figure class='card'><figcaption>%s</figcaption><p class='note'>%s</p>"
           "<div class='scroll' tabindex='0'><table class='heat'>"
           "<tr><td></td><th class='side' colspan='%zu'>%s</th></tr><tr><th class='side'>%s</th>",
           map->title, map->note, map->columns.count, map->columns.name, map->rows.name);
    for (size_t column = 0; column < map->columns.count; column++) {
        markup(out, "<th scope='col'>%s</th>", map->columns.labels[column]);
    }
    for (size_t row = 0; row < map->rows.count; row++) {
        markup(out, "</tr>\n<tr><th scope='row'>%s</th>", map->rows.labels[row]);
        for (size_t column = 0; column < map->columns.count; column++) {
            draw_cell(out, map, map->values[row * map->columns.count + column], least, most);
        }
    }
    markup(out, "</tr></table></div></figure>\n");
}
