#include "server/report/comparison.h"

#include <math.h>

#include "server/view/lines.h"
#include "server/view/markup.h"
#include "server/view/page.h"
#include "server/view/run_parts.h"

enum {
    MOST_LINES = 100,
    COLOURED_IN_A_CROWD = 4, /* the cheapest, where the colours do not suffice for all */
};

enum measure {
    MEASURE_GAP,
    MEASURE_GRADIENT
};

/* A smaller gap, relative to the objective, is rounding. */
static const double GAP_RESOLUTION = 2e-15;

static struct variant variant_of(struct selection seeds, const struct option_set *named,
                                 struct arena *arena)
{
    struct variant variant = {.median = selection_median(seeds), .runs = seeds.count};
    for (size_t i = 0; i < seeds.count; i++) {
        variant.converged += seeds.trials[i]->progress.status == STATUS_CONVERGED ? 1 : 0;
    }
    struct buffer label = {0};
    buffer_append_text(&label, variant.median->name);
    trial_list_settings(&label, variant.median, named);
    variant.label = label.size > 0 ? arena_copy_text(arena, buffer_text(&label))
                                   : variant.median->settings[OPTION_METHOD];
    buffer_free(&label);
    return variant;
}

static void assign_colours(struct comparison *comparison)
{
    const bool crowded = comparison->count > COLOUR_COUNT;
    for (size_t colour = 1; colour <= (crowded ? COLOURED_IN_A_CROWD : comparison->count);
         colour++) {
        struct variant *next = NULL;
        for (struct variant *at = comparison->variants;
             at < comparison->variants + comparison->count; at++) {
            if (at->colour == 0 &&
                (next == NULL || (crowded && trial_cost(at->median) < trial_cost(next->median)))) {
                next = at;
            }
        }
        if (next != NULL) {
            next->colour = colour;
        }
    }
}

static void find_optimum(struct comparison *comparison, struct selection trials)
{
    const struct option_set problem = problem_options();
    const struct trial *first = trials.trials[0];
    double least = NAN;
    bool same = true;
    for (size_t i = 0; i < trials.count; i++) {
        const struct progress *run = &trials.trials[i]->progress;
        same &= trials_agree(first, trials.trials[i], &problem) &&
                run->rows == first->progress.rows && run->dimension == first->progress.dimension;
        least = fmin(least, run->objective);
        comparison->optimum_is_sure |= run->status == STATUS_CONVERGED;
    }
    comparison->optimum = same ? least : (double)NAN;
}

struct comparison comparison_make(struct selection trials, const struct option_set *varied,
                                  struct arena *arena)
{
    struct comparison comparison = {0};
    comparison.variants = arena_take(arena, trials.count, sizeof *comparison.variants);
    find_optimum(&comparison, trials);

    const struct option_set none = {0};
    struct selection one_case;
    struct selection seeds;
    while (selection_take(&trials, &none, true, &one_case)) {
        const struct option_set named = selection_differences(one_case, varied);
        while (selection_take(&one_case, &named, false, &seeds)) {
            comparison.variants[comparison.count++] = variant_of(seeds, &named, arena);
        }
    }
    assign_colours(&comparison);
    return comparison;
}

/* A gap's line ends where it sinks into rounding. */
static struct series series_of(const struct comparison *comparison, const struct variant *variant,
                               enum measure measure, enum quantity across, struct arena *arena)
{
    const struct progress *run = &variant->median->progress;
    const double floor = GAP_RESOLUTION * fabs(comparison->optimum);
    struct point *points = arena_take(arena, run->record_count, sizeof *points);
    size_t count = 0;
    for (bool sunk = false; count < run->record_count && !sunk; count++) {
        const struct round_record *record = &run->records[count];
        const double gap = record->objective - comparison->optimum;
        points[count].x = across == QUANTITY_BYTES
                              ? record->totals.bytes_up + record->totals.bytes_down
                              : record->round;
        points[count].y = measure == MEASURE_GAP ? gap : record->gradient_norm;
        sunk = measure == MEASURE_GAP && gap <= floor;
        points[count].y = sunk ? floor : points[count].y;
    }
    return (struct series){variant->label, points, count, variant->colour};
}

static struct line_chart chart_of(const struct comparison *comparison, enum measure measure,
                                  enum quantity across, struct arena *arena)
{
    static const char *const TITLES[2][2] = {
        [MEASURE_GAP] = {"Optimality gap by round", "Optimality gap by traffic"},
        [MEASURE_GRADIENT] = {"Gradient norm by round", "Gradient norm by traffic"}};
    struct series *series = arena_take(arena, MOST_LINES, sizeof *series);
    size_t count = 0;
    for (size_t colour = 1; colour <= COLOUR_COUNT + 1; colour++) { /* and the grey ones last */
        for (size_t i = 0; i < comparison->count && count < MOST_LINES; i++) {
            if (comparison->variants[i].colour == colour % (COLOUR_COUNT + 1)) {
                series[count++] =
                    series_of(comparison, &comparison->variants[i], measure, across, arena);
            }
        }
    }
    return (struct line_chart){TITLES[measure][across], across, 0, series, count};
}

static enum measure main_measure(const struct comparison *comparison)
{
    return isnan(comparison->optimum) ? MEASURE_GRADIENT : MEASURE_GAP;
}

static void draw_pair(struct buffer *out, const struct comparison *comparison, enum measure measure)
{
    struct arena arena = {0};
    const struct line_chart by_bytes = chart_of(comparison, measure, QUANTITY_BYTES, &arena);
    const struct line_chart by_round = chart_of(comparison, measure, QUANTITY_ROUNDS, &arena);
    if (measure == main_measure(comparison)) {
        lines_draw_legend(out, &by_bytes);
    }
    markup(out, "<div class='pair'>");
    lines_draw(out, &by_bytes);
    lines_draw(out, &by_round);
    markup(out, "</div>\n");
    arena_free(&arena);
}

void comparison_draw_charts(struct buffer *out, const struct comparison *comparison,
                            bool with_gradients)
{
    draw_pair(out, comparison, main_measure(comparison));
    if (isnan(comparison->optimum)) {
        markup(out,
               "<p class='note'>These runs have no optimum in common, so no gap is drawn.</p>");
        return;
    }
    markup(out,
           "<p class='note'>The gap is the objective less %s, the least that a run reached.%s"
           "</p>\n",
           figure_digits(comparison->optimum, 15).text,
           comparison->optimum_is_sure ? "" : " None converged, so the optimum may be lower.");
    if (with_gradients) {
        draw_pair(out, comparison, MEASURE_GRADIENT);
    }
}

void comparison_draw_file(struct buffer *out, const struct comparison *comparison,
                          const char *subtitle)
{
    struct arena arena = {0};
    const struct line_chart chart =
        chart_of(comparison, main_measure(comparison), QUANTITY_BYTES, &arena);
    lines_draw_file(out, &chart, subtitle);
    arena_free(&arena);
}

static void draw_row(struct buffer *out, const struct variant *variant)
{
    const struct progress *run = &variant->median->progress;
    const bool mixed = variant->converged > 0 && variant->converged < variant->runs;
    markup(out, "<tr><th><i class='key c%zu'></i>%s</th><td class='text state %s'>",
           variant->colour, variant->label,
           tone_class(mixed ? TONE_WARNING : run_status_tone(run->status)));
    if (mixed) {
        markup(out, "%zu of %zu converged", variant->converged, variant->runs);
    } else {
        markup(out, "%s", run_status_words(run->status));
    }
    markup(out, "</td><td>%s</td><td>%s</td><td>%s</td><td>%s</td><td>%s</td></tr>\n",
           figure_bytes(run->totals.bytes_up + run->totals.bytes_down).text,
           figure_count(run->round).text, figure_count(run->totals.exchanges).text,
           figure_count(run->totals.hessians).text, figure_seconds(run->totals.seconds).text);
}

void comparison_draw_table(struct buffer *out, const struct comparison *comparison)
{
    page_table_open(out, "Cost per site",
                    comparison->variants[0].runs > 1
                        ? "Of each setting's seeds, the run of median traffic stands for all."
                        : "");
    markup(out, "<th>Run</th><th class='text'>Outcome</th><th>Traffic</th><th>Rounds</th>"
                "<th>Exchanges</th><th>Hessians</th><th>Time</th>");
    page_table_rows(out);
    for (size_t i = 0; i < comparison->count; i++) {
        draw_row(out, &comparison->variants[i]);
    }
    page_table_close(out);
}
