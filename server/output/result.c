#include "server/output/result.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "common/util/escape.h"
#include "server/output/fit_table.h"
#include "server/output/grid.h"
#include "server/output/phrase.h"
#include "server/output/summary.h"

enum {
    MOST_SITES = 20
};

static void add_held_out(struct grid *grid, const char *name, struct held_out held_out)
{
    grid_add(grid, "%s", name);
    grid_add(grid, "%" PRIu64, held_out.rows);
    grid_add(grid, "%#.6g", held_out.loss);
    if (grid->columns > 3) {
        grid_add(grid, "%.2f%%", 100 * held_out.accuracy);
    }
}

static void print_held_out(const struct progress *progress, struct buffer *out)
{
    const struct held_out all = summary_held_out(progress);
    if (all.rows == 0) {
        return;
    }
    static const char *const TITLES[] = {"held out", "rows", "loss", "accuracy"};
    struct grid grid = grid_with_titles(TITLES, isnan(all.accuracy) ? 3 : 4);
    for (size_t i = 0; i < progress->site_count && progress->site_count <= MOST_SITES; i++) {
        const struct site_progress *site = &progress->sites[i];
        if (site->state != SITE_REMOVED && site->held_out.rows > 0) {
            add_held_out(&grid, site->name, site->held_out);
        }
    }
    add_held_out(&grid, "all sites", all);
    grid_finish(&grid, out);
    buffer_append_text(out, "\n");
}

static const char *headline(const struct progress *progress)
{
    switch (progress->status) {
    case STATUS_CONVERGED:
        return "Converged";
    case STATUS_DIVERGED:
        return "Diverged";
    case STATUS_SEPARATED:
        return "Found separation";
    case STATUS_CLIENTS_LOST:
        return "Lost clients";
    case STATUS_INTERRUPTED:
        return "Interrupted";
    default:
        return progress->at_floor ? "Stopped at the rounding floor" : "Did not converge";
    }
}

static void print_verdict(const struct progress *progress, bool colour, struct buffer *out)
{
    if (colour) {
        buffer_append_text(out, progress->status == STATUS_CONVERGED ? "\033[1;32m" : "\033[1;31m");
    }
    buffer_printf(out, "%s%s after ", headline(progress), colour ? "\033[0m" : "");
    phrase_count(out, progress->round, "round");
    buffer_append_text(out, " (");
    phrase_count(out, progress->totals.exchanges, "exchange");
    buffer_printf(out, ", %.3f s)", progress->totals.seconds);
    if (progress->reason[0] != '\0') {
        buffer_append_text(out, ":\n  ");
        escape_line(out, progress->reason);
    }
    buffer_append_text(out, ".\n");
    if (isfinite(progress->objective)) {
        buffer_printf(out, "  objective      %.15g\n", progress->objective);
    }
    if (isfinite(progress->gradient_norm)) {
        buffer_printf(out, "  gradient norm  %.2e\n", progress->gradient_norm);
    }
}

static void print_coverage(const struct progress *progress, struct buffer *out)
{
    struct name_list removed = {.most = SIZE_MAX};
    struct name_list left_out = {.most = MOST_SITES};
    for (size_t i = 0; i < progress->site_count; i++) {
        const struct site_progress *site = &progress->sites[i];
        if (site->state == SITE_REMOVED) {
            name_list_add(&removed, site->name);
        } else if (site->rows_left_out > 0) {
            char entry[NUMBER_TEXT_SIZE + MAX_NAME_BYTES];
            snprintf(entry, sizeof entry, "%" PRIu64 " at %s", site->rows_left_out, site->name);
            name_list_add(&left_out, entry);
        }
    }
    if (progress->masked.rows_left_out > 0) {
        char entry[NUMBER_TEXT_SIZE + sizeof " in all"];
        snprintf(entry, sizeof entry, "%" PRIu64 " in all", progress->masked.rows_left_out);
        name_list_add(&left_out, entry);
    }
    buffer_append_text(out, "  data           ");
    phrase_count(out, progress->rows, "row");
    buffer_append_text(out, " at ");
    phrase_count(out, progress->site_count - removed.count, "site");
    buffer_append_text(out, "\n");
    name_list_finish(&left_out, "  left out       rows with missing values: ", "\n", out);
    name_list_finish(&removed, "  removed        ", "; the result covers only the other sites\n",
                     out);
}

void result_print(const struct progress *progress, const char *folder, bool colour,
                  struct buffer *out)
{
    if (progress->model != NULL && progress->model->statistics != NULL) {
        fit_table_print(progress->model, out);
    }
    print_held_out(progress, out);
    print_verdict(progress, colour, out);
    print_coverage(progress, out);
    buffer_printf(out, "  each site      sent %s, received %s\n",
                  phrase_bytes(progress->totals.bytes_up).text,
                  phrase_bytes(progress->totals.bytes_down).text);
    if (folder != NULL) {
        result_print_folder(folder, progress->model != NULL, out);
    }
}

void result_print_folder(const char *folder, bool has_model, struct buffer *out)
{
    buffer_append_text(out, "  saved in       ");
    escape_line(out, folder);
    buffer_append_text(out, has_model ? "\n" : ", without a model\n");
}
