#include "server/report/study_report.h"

#include <string.h>

#include "server/report/comparison.h"
#include "server/report/grid_maps.h"
#include "server/view/markup.h"
#include "server/view/page.h"
#include "server/view/run_parts.h"

static bool is_sweep(const struct study *study)
{
    return study->data != NULL;
}

/* Runs that differ in these alone are repeats of one setting. */
static struct option_set varied_but_seed(const struct study *study)
{
    struct option_set varied = study->varied;
    varied.has[OPTION_SEED] = false;
    return varied;
}

/* A sweep gets a section for each problem, and single runs share one. */
static bool take_section(const struct study *study, struct selection *rest,
                         struct selection *section)
{
    const struct option_set on = is_sweep(study) ? problem_options() : (struct option_set){0};
    return selection_take(rest, &on, false, section);
}

static void name_section(struct buffer *name, const struct study *study, struct selection section)
{
    struct option_set shown = problem_options();
    const struct option_set differing = selection_differences(section, &shown);
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        shown.has[id] &= !differing.has[id] && strcmp(section.trials[0]->settings[id], "off") != 0;
    }
    buffer_append_text(name, is_sweep(study) ? study->data : figure_of(section.count, "run").text);
    trial_list_settings(name, section.trials[0], &shown);
}

static void draw_differences(struct buffer *out, struct selection runs,
                             const struct option_set *differing)
{
    page_table_open(out, "Settings that differ", "");
    markup(out, "<th>Run</th>");
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        if (differing->has[id]) {
            markup(out, "<th class='text'>%s</th>", option_name(id));
        }
    }
    page_table_rows(out);
    for (size_t i = 0; i < runs.count; i++) {
        markup(out, "<tr><th>%s</th>", runs.trials[i]->name);
        for (enum option_id id = 0; id < OPTION_COUNT; id++) {
            if (differing->has[id]) {
                markup(out, "<td class='text'>%s</td>", runs.trials[i]->settings[id]);
            }
        }
        markup(out, "</tr>\n");
    }
    page_table_close(out);
}

static void draw_settings(struct buffer *out, const struct study *study, struct selection section)
{
    struct option_set all;
    memset(all.has, true, sizeof all.has);
    const struct option_set differing = selection_differences(section, &all);
    if (!is_sweep(study) && memchr(differing.has, true, sizeof differing.has) != NULL) {
        draw_differences(out, section, &differing);
    }
    struct setting common[OPTION_COUNT];
    size_t count = 0;
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        if (!differing.has[id] && section.trials[0]->settings[id][0] != '\0') {
            common[count++] = (struct setting){option_name(id), section.trials[0]->settings[id]};
        }
    }
    run_draw_settings(out, "Settings in common", common, count);
}

static void draw_study(struct buffer *out, const struct study *study)
{
    const struct option_set varied = varied_but_seed(study);
    struct arena arena = {0};
    struct buffer name = {0};
    struct selection rest = selection_of(study, &arena);
    for (struct selection section; take_section(study, &rest, &section); name.size = 0) {
        name_section(&name, study, section);
        markup(out, "<h2>%s</h2>\n", buffer_text(&name));
        const struct comparison comparison = comparison_make(section, &varied, &arena);
        comparison_draw_charts(out, &comparison, !is_sweep(study));
        grid_maps_draw(out, section, &varied);
        comparison_draw_table(out, &comparison);
        draw_settings(out, study, section);
    }
    buffer_free(&name);
    arena_free(&arena);
}

void study_report_draw(struct buffer *out, const struct study *studies, size_t count)
{
    size_t runs = 0;
    size_t converged = 0;
    for (const struct study *study = studies; study < studies + count; study++) {
        for (size_t i = 0; i < study->count; i++, runs++) {
            converged += study->trials[i].progress.status == STATUS_CONVERGED ? 1 : 0;
        }
    }
    struct buffer title = {0};
    buffer_printf(&title, "%s of %s converged", figure_count((double)converged).text,
                  figure_of(runs, "run").text);
    const struct headline headline = {is_sweep(studies) ? "Sweep" : "Comparison",
                                      converged == runs ? TONE_GOOD : TONE_QUIET,
                                      buffer_text(&title), ""};
    page_open(out, PAGE_REPORT, &headline);
    for (size_t i = 0; i < count; i++) {
        draw_study(out, &studies[i]);
    }
    page_close(out);
    buffer_free(&title);
}

void study_report_draw_picture(struct buffer *out, const struct study *study)
{
    const struct option_set varied = varied_but_seed(study);
    struct arena arena = {0};
    struct buffer name = {0};
    struct selection rest = selection_of(study, &arena);
    struct selection section;
    if (take_section(study, &rest, &section)) {
        name_section(&name, study, section);
        const struct comparison comparison = comparison_make(section, &varied, &arena);
        comparison_draw_file(out, &comparison, buffer_text(&name));
    }
    buffer_free(&name);
    arena_free(&arena);
}
