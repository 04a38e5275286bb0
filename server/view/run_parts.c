#include "server/view/run_parts.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/util/memory.h"
#include "common/util/number.h"
#include "server/view/lines.h"
#include "server/view/markup.h"

struct status_look {
    enum tone tone;
    const char *words;
    const char *outcome; /* a count of rounds follows */
};

static const struct status_look LOOKS[] = {
    [STATUS_GATHERING] = {TONE_BUSY, "gathering", "Gathering after"},
    [STATUS_RUNNING] = {TONE_BUSY, "running", "Running after"},
    [STATUS_CONVERGED] = {TONE_GOOD, "converged", "Converged in"},
    [STATUS_MAX_ROUNDS] = {TONE_WARNING, "not converged", "Not converged after"},
    [STATUS_DIVERGED] = {TONE_BAD, "diverged", "Diverged after"},
    [STATUS_SEPARATED] = {TONE_BAD, "separated", "Separation found after"},
    [STATUS_CLIENTS_LOST] = {TONE_BAD, "sites lost", "Too many sites lost after"},
    [STATUS_INTERRUPTED] = {TONE_WARNING, "interrupted", "Interrupted after"},
    [STATUS_REFUSED] = {TONE_BAD, "refused", "Refused after"},
};

enum tone run_status_tone(enum run_status status)
{
    return LOOKS[status].tone;
}

const char *run_status_words(enum run_status status)
{
    return LOOKS[status].words;
}

const char *run_setting(const struct progress *progress, const char *name)
{
    for (size_t i = 0; i < progress->setting_count; i++) {
        if (strcmp(progress->settings[i].name, name) == 0) {
            return progress->settings[i].value;
        }
    }
    return "";
}

void run_describe_outcome(struct buffer *title, const struct progress *progress)
{
    buffer_printf(title, "%s %s",
                  progress->at_floor ? "Reached the rounding floor in"
                                     : LOOKS[progress->status].outcome,
                  figure_of(progress->round, "round").text);
}

void run_draw_totals(struct buffer *out, const struct progress *progress)
{
    const struct totals *totals = &progress->totals;
    const struct tile tiles[] = {
        {"Objective", figure_digits(progress->objective, 7)},
        {"Gradient norm", figure_digits(progress->gradient_norm, 2)},
        {"Exchanges", figure_count(totals->exchanges)},
        {"Sent per site", figure_bytes(totals->bytes_up)},
        {"Received per site", figure_bytes(totals->bytes_down)},
        {"Time", figure_seconds(totals->seconds)},
    };
    page_tiles(out, tiles, COUNT_OF(tiles));
}

void run_draw_convergence(struct buffer *out, const struct progress *progress)
{
    if (progress->record_count == 0) {
        return;
    }
    struct point *points = memory_resize(NULL, progress->record_count, sizeof *points);
    const struct series series = {"gradient norm", points, progress->record_count, 1};
    struct line_chart chart = {.series = &series, .series_count = 1};
    number_parse(run_setting(progress, "tol"), &chart.tolerance);

    size_t known = 0;
    for (size_t i = 0; i < progress->record_count; i++) {
        const struct round_record *record = &progress->records[i];
        points[i] = (struct point){record->round, record->gradient_norm};
        known += isnan(record->gradient_norm) ? 0 : 1;
    }
    markup(out, "<div class='pair'>");
    chart.title = "Gradient norm by round";
    lines_draw(out, &chart);

    for (size_t i = 0; i < progress->record_count; i++) {
        points[i].x = progress->records[i].totals.bytes_up + progress->records[i].totals.bytes_down;
    }
    chart.title = "Gradient norm by traffic";
    chart.across = QUANTITY_BYTES;
    lines_draw(out, &chart);
    markup(out, "</div>\n<p class='note'>%s</p>\n",
           2 * known < progress->record_count
               ? "This method seldom sees the whole gradient. --monitor records it every round."
               : "");
    free(points);
}

static const char *width_class(const char *value)
{
    if (strlen(value) > 30) {
        return "wide";
    }
    return strlen(value) > 14 ? "double" : "";
}

void run_draw_settings(struct buffer *out, const char *title, const struct setting *settings,
                       size_t count)
{
    markup(out, "<section class='card'><h3>%s</h3><dl class='settings'>", title);
    for (size_t i = 0; i < count; i++) {
        markup(out, "<div class='%s'><dt>%s</dt><dd>%s</dd></div>", width_class(settings[i].value),
               settings[i].name, settings[i].value);
    }
    markup(out, "</dl></section>\n");
}
