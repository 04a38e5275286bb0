#include "server/report/run_report.h"

#include "common/util/file.h"
#include "common/util/memory.h"
#include "server/output/summary.h"
#include "server/report/coefficients.h"
#include "server/report/saved_run.h"
#include "server/view/attendance.h"
#include "server/view/markup.h"
#include "server/view/run_parts.h"
#include "server/view/sites.h"

static void describe_job(struct buffer *out, const struct progress *run)
{
    size_t removed = 0;
    for (size_t i = 0; i < run->site_count; i++) {
        removed += run->sites[i].state == SITE_REMOVED ? 1 : 0;
    }
    if (run->reason[0] != '\0') {
        buffer_printf(out, "%s. ", run->reason);
    }
    buffer_printf(out, "A %s fit to %s at %s, by the method %s.", run_setting(run, "loss"),
                  figure_of(run->rows, "row").text,
                  figure_of(run->site_count - removed, "site").text, run_setting(run, "method"));
    if (removed > 0) {
        buffer_printf(out, " It does not cover the %s removed on the way.",
                      figure_of(removed, "site").text);
    }
}

static void open_page(struct buffer *out, const struct progress *run)
{
    struct buffer title = {0};
    struct buffer detail = {0};
    run_describe_outcome(&title, run);
    describe_job(&detail, run);
    const struct headline headline = {"Run report", run_status_tone(run->status),
                                      buffer_text(&title), buffer_text(&detail)};
    page_open(out, PAGE_REPORT, &headline);
    buffer_free(&title);
    buffer_free(&detail);
}

static bool draw_model(struct buffer *out, const char *folder, struct held_out held_out,
                       struct error *error)
{

    markup(out, "<h2>Model</h2>\n");
    if (!file_exists_in(folder, "model.json")) {
        markup(out, "<p class='note'>This run left no model.</p>\n");
        return true;
    }
    if (held_out.rows > 0) {
        const struct tile tiles[] = {{"Test rows", figure_count((double)held_out.rows)},
                                     {"Test loss", figure_digits(held_out.loss, 4)},
                                     {"Test accuracy", figure_digits(held_out.accuracy, 4)}};
        page_tiles(out, tiles, COUNT_OF(tiles));
    }
    return coefficients_draw(out, folder, error);
}

bool run_report_draw(struct buffer *out, const char *folder, struct error *error)
{
    struct arena arena = {0};
    struct progress run;
    bool drawn = saved_run_load(folder, &arena, &run, error);
    if (drawn) {
        open_page(out, &run);
        run_draw_totals(out, &run);
        run_draw_convergence(out, &run);
        drawn = draw_model(out, folder, summary_held_out(&run), error);
        markup(out, "<h2>Federation</h2>\n");
        attendance_draw(out, &run);
        sites_draw_table(out, &run, PAGE_REPORT);
        run_draw_settings(out, "Settings", run.settings, run.setting_count);
        page_close(out);
    }
    arena_free(&arena);
    return drawn;
}
