#include "server/report/run_report.h"

#include <string.h>

#include "common/util/file.h"
#include "common/util/memory.h"
#include "common/util/utf8.h"
#include "server/output/summary.h"
#include "server/report/model_part.h"
#include "server/report/saved_run.h"
#include "server/view/attendance.h"
#include "server/view/markup.h"
#include "server/view/run_parts.h"
#include "server/view/sites.h"

enum {
    MOST_TITLE_BYTES = 200 /* the settings show a longer formula whole */
};

static size_t count_removed(const struct progress *run)
{
    size_t removed = 0;
    for (size_t i = 0; i < run->site_count; i++) {
        removed += run->sites[i].state == SITE_REMOVED ? 1 : 0;
    }
    return removed;
}

static void describe_job(struct buffer *out, const struct progress *run)
{
    const size_t removed = count_removed(run);
    const char *loss = run_setting(run, "loss");
    if (run->reason[0] != '\0') {
        buffer_printf(out, "%s. ", run->reason);
    }
    buffer_printf(out, "%s %s fit to %s at %s, by the method %s.",
                  strspn(loss, "aeiou") > 0 ? "An" : "A", loss, figure_of(run->rows, "row").text,
                  figure_of(run->site_count - removed, "site").text, run_setting(run, "method"));
    if (removed > 0) {
        buffer_printf(out, " It does not cover the %s listed as removed.",
                      figure_of(removed, "site").text);
    }
}

static void write_title(struct buffer *title, const char *formula)
{
    size_t size = strnlen(formula, MOST_TITLE_BYTES);
    while (size > 0 && utf8_continues(formula[size])) {
        size--;
    }
    buffer_printf(title, "%.*s%s", (int)size, formula, formula[size] != '\0' ? " …" : "");
}

/* `formula` is "" to lead with how the run ended. */
static void open_page(struct buffer *out, const struct progress *run, const char *formula)
{
    struct buffer title = {0};
    struct buffer detail = {0};
    if (formula[0] != '\0') {
        write_title(&title, formula);
        run_describe_outcome(&detail, run);
        buffer_append_text(&detail, run->reason[0] != '\0' ? ": " : ". ");
    } else {
        run_describe_outcome(&title, run);
    }
    describe_job(&detail, run);
    const struct headline headline = {"Run report", run_status_tone(run->status),
                                      buffer_text(&title), buffer_text(&detail)};
    page_open(out, PAGE_REPORT, &headline);
    buffer_free(&title);
    buffer_free(&detail);
}

static void draw_rows_used(struct buffer *out, const struct progress *run)
{
    double left_out = 0;
    for (size_t i = 0; i < run->site_count; i++) {
        left_out += run->sites[i].state != SITE_REMOVED ? (double)run->sites[i].rows_left_out : 0;
    }
    const struct tile tiles[] = {
        {"Rows used", figure_count((double)run->rows)},
        {"Rows left out for missing values", figure_count(left_out)},
        {"Sites", figure_count((double)(run->site_count - count_removed(run)))},
    };
    page_tiles(out, tiles, COUNT_OF(tiles));
    static const char *const CHOICES[] = {"subset", "weights"};
    for (size_t i = 0; i < COUNT_OF(CHOICES); i++) {
        if (run_setting(run, CHOICES[i])[0] != '\0') {
            markup(out, "<p class='note'>With the %s %s</p>\n", CHOICES[i],
                   run_setting(run, CHOICES[i]));
        }
    }
}

static bool draw_model(struct buffer *out, const char *folder, const struct progress *run,
                       struct error *error)
{
    if (!file_exists_in(folder, "model.json")) {
        markup(out, "<p class='note'>This run left no model.</p>\n");
        return true;
    }
    const bool drawn = model_part_draw(out, folder, error);
    const struct held_out held_out = summary_held_out(run);
    if (held_out.rows > 0) {
        const struct tile tiles[] = {{"Test rows", figure_count((double)held_out.rows)},
                                     {"Test loss", figure_digits(held_out.loss, 4)},
                                     {"Test accuracy", figure_digits(held_out.accuracy, 4)}};
        page_tiles(out, tiles, COUNT_OF(tiles));
    }
    return drawn;
}

static void draw_optimiser(struct buffer *out, const struct progress *run)
{
    run_draw_totals(out, run);
    run_draw_convergence(out, run);
}

/* A formula's reader comes for the model, and any other for how the method did. */
static bool draw_results(struct buffer *out, const char *folder, const struct progress *run,
                         struct error *error)
{
    const char *formula = run_setting(run, "formula");
    open_page(out, run, formula);
    if (formula[0] == '\0') {
        draw_optimiser(out, run);
        markup(out, "<h2>Model</h2>\n");
        return draw_model(out, folder, run, error);
    }
    draw_rows_used(out, run);
    const bool drawn = draw_model(out, folder, run, error);
    markup(out, "<h2>Optimiser</h2>\n");
    draw_optimiser(out, run);
    return drawn;
}

bool run_report_draw(struct buffer *out, const char *folder, struct error *error)
{
    struct arena arena = {0};
    struct progress run;
    bool drawn = saved_run_load(folder, &arena, &run, error);
    if (drawn) {
        drawn = draw_results(out, folder, &run, error);
        markup(out, "<h2>Federation</h2>\n");
        attendance_draw(out, &run);
        sites_draw_table(out, &run, PAGE_REPORT);
        run_draw_settings(out, "Settings", run.settings, run.setting_count);
        page_close(out);
    }
    arena_free(&arena);
    return drawn;
}
