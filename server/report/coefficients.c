#include "server/report/coefficients.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/util/limits.h"
#include "common/util/memory.h"
#include "server/report/model_document.h"
#include "server/view/interval.h"
#include "server/view/markup.h"
#include "server/view/page.h"

struct coefficient {
    const json_t *fields;
    const char *name;
    struct interval interval;
    bool separated;
};

struct listing {
    struct document *model;
    struct coefficient *rows;
    size_t count;
    bool has_errors;
    struct figure ratio; /* its heading; empty unless the rows are drawn as ratios */
    struct axis axis;
};

static int compare_by_magnitude(const void *first, const void *second)
{
    const double a = fabs(((const struct coefficient *)first)->interval.value);
    const double b = fabs(((const struct coefficient *)second)->interval.value);
    return (a < b) - (a > b);
}

static void read_rows(struct listing *listing)
{
    struct document *model = listing->model;
    const json_t *list = document_list(model, "coefficients", MAX_COEFFICIENTS);
    listing->count = json_array_size(list);
    listing->rows = memory_resize(NULL, listing->count, sizeof *listing->rows);
    for (size_t i = 0; i < listing->count; i++) {
        const json_t *fields = json_array_get(list, i);
        struct interval interval = {document_number(model, fields, "value"),
                                    document_number(model, fields, "ci_low"),
                                    document_number(model, fields, "ci_high")};
        if (isnan(interval.value)) {
            document_refuse(model, "value", "a number");
            interval.value = 0;
        }
        listing->rows[i] =
            (struct coefficient){fields, document_text(model, fields, "name"), interval,
                                 json_is_true(json_object_get(fields, "separated"))};
        listing->has_errors |= !isnan(interval.low);
    }
}

static bool has_ratios(const struct listing *listing)
{
    return listing->ratio.text[0] != '\0';
}

/* An intercept is on a scale of its own, and would squeeze the effects into a corner. So is a
 * parameter of the family, such as a threshold, which has no ratio. */
static bool is_plotted(const struct listing *listing, const struct coefficient *row)
{
    if (has_ratios(listing) && json_object_get(row->fields, "ratio") == NULL) {
        return false;
    }
    return !row->separated && (listing->count == 1 || strstr(row->name, "(Intercept)") == NULL);
}

static struct axis axis_for(const struct listing *listing)
{
    double least = 0;
    double most = 0;
    for (size_t i = 0; i < listing->count; i++) {
        const struct interval interval = listing->rows[i].interval;
        if (is_plotted(listing, &listing->rows[i])) {
            least = fmin(least, fmin(interval.value, interval.low));
            most = fmax(most, fmax(interval.value, interval.high));
        }
    }
    return axis_linear(least, most, 0);
}

static struct figure figure_in(const struct listing *listing, const struct coefficient *row,
                               const char *key, int digits)
{
    return figure_digits(document_number(listing->model, row->fields, key), digits);
}

static void draw_inference(struct buffer *out, const struct listing *listing,
                           const struct coefficient *row)
{
    if (!has_ratios(listing)) {
        markup(out, "<td>%s to %s</td>", figure_brief(row->interval.low).text,
               figure_brief(row->interval.high).text);
    } else if (json_object_get(row->fields, "ratio") == NULL) {
        markup(out, "<td></td><td>%s</td>", figure_digits(row->interval.value, 4).text);
    } else {
        markup(out, "<td>%s to %s</td><td>%s</td>", figure_in(listing, row, "ratio_ci_low", 4).text,
               figure_in(listing, row, "ratio_ci_high", 4).text,
               figure_digits(row->interval.value, 4).text);
    }
    markup(out, "<td>%s</td><td>%s</td>", figure_in(listing, row, "std_error", 3).text,
           figure_p(document_number(listing->model, row->fields, "p_value")).text);
}

static void draw_row(struct buffer *out, const struct listing *listing,
                     const struct coefficient *row)
{
    markup(out, "<tr><th>%s</th><td>%s</td>", row->name,
           figure_in(listing, row, has_ratios(listing) ? "ratio" : "value", 4).text);
    if (row->separated) {
        markup(out, "<td class='span text state bad'>on its way to infinity");
    } else {
        markup(out, "<td class='span'>");
        if (is_plotted(listing, row)) {
            interval_draw(out, &listing->axis, row->interval);
        }
    }
    markup(out, "</td>");
    if (listing->has_errors) {
        draw_inference(out, listing, row);
    }
    markup(out, "</tr>\n");
}

static void write_note(struct buffer *note, const struct listing *listing, const char *caveats)
{
    if (listing->count > MOST_COEFFICIENTS_SHOWN) {
        buffer_printf(note, "The %d largest in magnitude; model.json has all. ",
                      MOST_COEFFICIENTS_SHOWN);
    }
    buffer_append_text(note, caveats);
    if (listing->has_errors) {
        buffer_printf(note, "Lines are 95%% intervals; those that include %s are grey.",
                      has_ratios(listing) ? "1" : "zero");
    } else {
        buffer_append_text(note,
                           "There are no intervals: they need --lambda 0 and a finite optimum.");
    }
}

static void draw_header(struct buffer *out, const struct listing *listing)
{
    markup(out, "<th>Term</th><th>%s</th><th class='span'>",
           has_ratios(listing) ? listing->ratio.text : "Estimate");
    if (has_ratios(listing)) {
        interval_draw_ratio_scale(out, &listing->axis);
    } else {
        interval_draw_scale(out, &listing->axis);
    }
    markup(out, "</th>");
    if (listing->has_errors) {
        markup(out, "<th>95%% interval</th>");
        if (has_ratios(listing)) {
            markup(out, "<th>Estimate</th>");
        }
        markup(out, "<th>Std. error</th><th>p</th>");
    }
}

/* "Odds ratio" for "odds_ratio". */
static struct figure ratio_heading(struct document *model)
{
    const char *key = document_text(model, json_object_get(model->root, "statistics"), "ratio");
    const size_t letters = strspn(key, "abcdefghijklmnopqrstuvwxyz");
    struct figure heading = {""};
    if (letters > 0) {
        snprintf(heading.text, sizeof heading.text, "%c%.*s ratio", toupper(key[0]),
                 (int)letters - 1, key + 1);
    }
    return heading;
}

void coefficients_draw(struct buffer *out, struct document *model, size_t dropped,
                       const char *caveats)
{
    struct listing listing = {.model = model};
    read_rows(&listing);
    if (listing.has_errors) {
        listing.ratio = ratio_heading(model);
    }
    struct buffer note = {0};
    write_note(&note, &listing, caveats);
    page_table_open(out, figure_of(listing.count + dropped, "coefficient").text,
                    buffer_text(&note));
    buffer_free(&note);
    if (listing.count > MOST_COEFFICIENTS_SHOWN) {
        qsort(listing.rows, listing.count, sizeof *listing.rows, compare_by_magnitude);
        listing.count = MOST_COEFFICIENTS_SHOWN;
    }
    listing.axis = axis_for(&listing);
    draw_header(out, &listing);
    page_table_rows(out);
    for (size_t i = 0; i < listing.count; i++) {
        draw_row(out, &listing, &listing.rows[i]);
    }
    page_table_close(out);
    free(listing.rows);
}
