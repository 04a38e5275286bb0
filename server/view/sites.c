#include "server/view/sites.h"

#include <math.h>
#include <stdlib.h>

#include "common/util/memory.h"
#include "server/view/markup.h"

enum {
    MOST_ROWS = 1000,
    MOST_LIVE_ROWS = 200, /* a browser lays these out every second */
    MOST_SQUARES = 1000,
};

static const struct {
    enum tone tone;
    int urgency;
} LOOKS[] = {
    [SITE_IDLE] = {TONE_GOOD, 0},    [SITE_REMOVED] = {TONE_QUIET, 1},
    [SITE_WORKING] = {TONE_BUSY, 2}, [SITE_LATE] = {TONE_WARNING, 3},
    [SITE_LOST] = {TONE_BAD, 4},
};

/* Columns that would hold nothing are left out. */
struct columns {
    bool live;
    bool left_out;
    bool rejoins;
    bool test_loss;
    bool test_accuracy;
};

static int compare_urgency(const void *first, const void *second)
{
    const struct site_progress *a = *(const struct site_progress *const *)first;
    const struct site_progress *b = *(const struct site_progress *const *)second;
    if (a->state != b->state) {
        return LOOKS[b->state].urgency - LOOKS[a->state].urgency;
    }
    if (a->state != SITE_IDLE && a->since != b->since) {
        return a->since < b->since ? -1 : 1;
    }
    return (a > b) - (a < b);
}

const struct site_progress **sites_by_urgency(const struct progress *progress)
{
    const size_t size = sizeof(const struct site_progress *);
    const struct site_progress **order = memory_resize(NULL, progress->site_count, size);
    for (size_t i = 0; i < progress->site_count; i++) {
        order[i] = &progress->sites[i];
    }
    qsort(order, progress->site_count, size, compare_urgency);
    return order;
}

static struct columns columns_for(const struct progress *progress, enum page_kind kind)
{
    struct columns columns = {.live = kind == PAGE_LIVE};
    for (size_t i = 0; i < progress->site_count; i++) {
        const struct site_progress *site = &progress->sites[i];
        columns.left_out |= site->rows_left_out > 0;
        columns.rejoins |= site->rejoins > 0;
        columns.test_loss |= site->held_out.rows > 0;
        columns.test_accuracy |= site->held_out.rows > 0 && !isnan(site->held_out.accuracy);
    }
    return columns;
}

static void heading_if(struct buffer *out, bool shown, const char *name)
{
    if (shown) {
        markup(out, "<th>%s</th>", name);
    }
}

static void cell_if(struct buffer *out, bool shown, figure_style *style, double value)
{
    if (shown) {
        markup(out, "<td>%s</td>", style(value).text);
    }
}

static void draw_row(struct buffer *out, const struct site_progress *site, struct columns columns,
                     double now)
{
    const bool finished = !columns.live && site->state == SITE_IDLE;
    const bool tested = site->held_out.rows > 0;
    markup(out, "<tr><th>%s</th><td class='text state %s'>%s</td>", site->name,
           tone_class(LOOKS[site->state].tone),
           finished ? "present" : site_state_name(site->state));
    cell_if(out, columns.live, figure_seconds, now - site->since);
    cell_if(out, true, figure_count, site->rows > 0 ? (double)site->rows : (double)NAN);
    cell_if(out, columns.left_out, figure_count, (double)site->rows_left_out);
    cell_if(out, true, figure_bytes, (double)site->bytes_up);
    cell_if(out, true, figure_bytes, (double)site->bytes_down);
    cell_if(out, true, figure_count, (double)site->hessians);
    cell_if(out, columns.rejoins, figure_count, site->rejoins);
    cell_if(out, columns.test_loss, figure_brief, tested ? site->held_out.loss : (double)NAN);
    cell_if(out, columns.test_accuracy, figure_brief,
            tested ? site->held_out.accuracy : (double)NAN);
    markup(out, "</tr>\n");
}

void sites_draw_table(struct buffer *out, const struct progress *progress, enum page_kind kind)
{
    if (progress->site_count == 0) {
        return;
    }
    const struct columns columns = columns_for(progress, kind);
    const size_t most = columns.live ? MOST_LIVE_ROWS : MOST_ROWS;
    struct buffer note = {0};
    if (progress->site_count > most) {
        buffer_printf(&note, "The first %s, by need of attention. %s lists all.",
                      figure_count((double)most).text,
                      columns.live ? "status.json" : "summary.json");
    }
    page_table_open(out, figure_of(progress->site_count, "site").text, buffer_text(&note));
    markup(out, "<th>Name</th><th class='text'>State</th>");
    heading_if(out, columns.live, "For");
    heading_if(out, true, "Rows");
    heading_if(out, columns.left_out, "Rows left out");
    markup(out, "<th>Sent</th><th>Received</th><th>Hessians</th>");
    heading_if(out, columns.rejoins, "Rejoins");
    heading_if(out, columns.test_loss, "Test loss");
    heading_if(out, columns.test_accuracy, "Test accuracy");
    page_table_rows(out);

    const struct site_progress **order = sites_by_urgency(progress);
    for (size_t i = 0; i < progress->site_count && i < most; i++) {
        draw_row(out, order[i], columns, progress->totals.seconds);
    }
    page_table_close(out);
    free(order);
    buffer_free(&note);
}

static void draw_squares(struct buffer *out, const struct progress *progress, size_t vacant)
{
    markup(out, "<div class='roster'>");
    for (size_t i = 0; i < progress->site_count; i++) {
        const struct site_progress *site = &progress->sites[i];
        markup(out, "<i class='%s' title='%s'></i>", tone_class(LOOKS[site->state].tone),
               site->name);
    }
    for (size_t i = 0; i < vacant; i++) {
        markup(out, "<i class='vacant'></i>");
    }
    markup(out, "</div>");
}

void sites_draw_roster(struct buffer *out, const struct progress *progress, size_t vacant)
{
    markup(out, "<section>");
    if (progress->site_count + vacant <= MOST_SQUARES) {
        draw_squares(out, progress, vacant);
    }
    size_t counts[COUNT_OF(LOOKS)] = {0};
    for (size_t i = 0; i < progress->site_count; i++) {
        counts[progress->sites[i].state]++;
    }
    markup(out, "<ul class='legend'>");
    for (enum site_state state = 0; state < COUNT_OF(LOOKS); state++) {
        if (counts[state] > 0) {
            markup(out, "<li class='state %s'>%s %s</li>", tone_class(LOOKS[state].tone),
                   figure_count((double)counts[state]).text, site_state_name(state));
        }
    }
    markup(out, "</ul></section>\n");
}
