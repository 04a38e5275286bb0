#include "server/report/coefficients.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/util/limits.h"
#include "common/util/memory.h"
#include "server/report/document.h"
#include "server/view/interval.h"
#include "server/view/markup.h"
#include "server/view/page.h"

enum {
    MOST_ROWS = 300
};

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
    const char *ratio; /* its heading, or NULL */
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
    const json_t *list = document_list(model, "coefficients", MAX_DIMENSION);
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

/* An intercept is on a scale of its own, and would squeeze the effects into a corner. */
static bool is_plotted(const struct listing *listing, const struct coefficient *row)
{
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

static void draw_inference(struct buffer *out, const struct listing *listing,
                           const struct coefficient *row)
{
    struct document *model = listing->model;
    const double p = document_number(model, row->fields, "p_value");
    markup(out, "<td>%s to %s</td><td>%s</td><td>%s</td>", figure_brief(row->interval.low).text,
           figure_brief(row->interval.high).text,
           figure_brief(document_number(model, row->fields, "std_error")).text,
           p < 1e-300 ? "< 1e−300" : figure_digits(p, 2).text);
    if (listing->ratio != NULL) {
        markup(out, "<td>%s</td>",
               figure_digits(document_number(model, row->fields, "ratio"), 4).text);
    }
}

static void draw_row(struct buffer *out, const struct listing *listing,
                     const struct coefficient *row)
{
    markup(out, "<tr><th>%s</th><td>%s</td>", row->name,
           figure_digits(row->interval.value, 4).text);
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

static void write_classes(struct buffer *note, const struct listing *listing)
{
    const json_t *classes =
        json_object_get(json_object_get(listing->model->root, "schema"), "classes");
    const char *reference = json_string_value(json_array_get(classes, 0));
    const char *other =
        json_array_size(classes) > 2 ? "each class" : json_string_value(json_array_get(classes, 1));
    if (reference != NULL && other != NULL) {
        buffer_printf(note, "The odds are those of %s against %s. ", other, reference);
    }
}

static void write_note(struct buffer *note, const struct listing *listing)
{
    if (listing->count > MOST_ROWS) {
        buffer_printf(note, "The %d largest in magnitude; model.json has all. ", MOST_ROWS);
    }
    write_classes(note, listing);
    buffer_append_text(note,
                       listing->has_errors
                           ? "Lines are 95% intervals; those that include zero are grey."
                           : "There are no intervals: they need --lambda 0 and a finite optimum.");
    const json_t *aside = json_object_get(listing->model->root, "set_aside");
    for (size_t i = 0; i < json_array_size(aside) && i <= MOST_ROWS; i++) {
        const char *name = json_string_value(json_array_get(aside, i));
        buffer_printf(note, "%s%s", i == 0 ? " Set aside as collinear: " : ", ",
                      name != NULL && i < MOST_ROWS ? name : "…");
    }
}

static void draw_table(struct buffer *out, struct listing *listing)
{
    struct buffer note = {0};
    write_note(&note, listing);
    page_table_open(out, figure_of(listing->count, "coefficient").text, buffer_text(&note));
    buffer_free(&note);
    if (listing->count > MOST_ROWS) {
        qsort(listing->rows, listing->count, sizeof *listing->rows, compare_by_magnitude);
        listing->count = MOST_ROWS;
    }
    listing->axis = axis_for(listing);
    markup(out, "<th>Term</th><th>Estimate</th><th class='span'>");
    interval_draw_scale(out, &listing->axis);
    markup(out, "</th>");
    if (listing->has_errors) {
        markup(out, "<th>95%% interval</th><th>Std. error</th><th>p</th>");
    }
    if (listing->has_errors && listing->ratio != NULL) {
        markup(out, "<th>%s</th>", listing->ratio);
    }
    page_table_rows(out);
    for (size_t i = 0; i < listing->count; i++) {
        draw_row(out, listing, &listing->rows[i]);
    }
    page_table_close(out);
}

static void draw_statistics(struct buffer *out, struct document *model, const json_t *statistics)
{
    const struct tile tiles[] = {
        {"Deviance", figure_digits(document_number(model, statistics, "deviance"), 6)},
        {"Residual df", figure_count(document_number(model, statistics, "residual_df"))},
        {"Null deviance", figure_digits(document_number(model, statistics, "null_deviance"), 6)},
        {"Null df", figure_count(document_number(model, statistics, "null_df"))},
        {"AIC", figure_digits(document_number(model, statistics, "aic"), 6)},
        {"Dispersion", figure_digits(document_number(model, statistics, "dispersion"), 4)},
    };
    page_tiles(out, tiles, COUNT_OF(tiles));
}

bool coefficients_draw(struct buffer *out, const char *folder, struct error *error)
{
    struct document model;
    if (!document_open(&model, folder, "model.json", error)) {
        return false;
    }
    struct listing listing = {.model = &model};
    const json_t *statistics = json_object_get(model.root, "statistics");
    const char *ratio = document_text(&model, statistics, "ratio");
    if (ratio[0] != '\0') {
        listing.ratio = strcmp(ratio, "rate_ratio") == 0 ? "Rate ratio" : "Odds ratio";
    }
    read_rows(&listing);
    draw_table(out, &listing);
    if (json_is_object(statistics)) {
        draw_statistics(out, &model, statistics);
    }
    free(listing.rows);
    return document_close(&model, error);
}
