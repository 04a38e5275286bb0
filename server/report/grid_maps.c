#include "server/report/grid_maps.h"

#include <math.h>
#include <string.h>

#include "server/view/heat.h"
#include "server/view/markup.h"

enum {
    MOST_LABELS = 40, /* on a side; a larger grid is left to the table */
    MOST_MAPS = 24,   /* of one case */
};

struct side {
    enum option_id option;
    const char *labels[MOST_LABELS];
    size_t count;
};

/* The place of the trial's value, which is added if it is new; MOST_LABELS if there is no room. */
static size_t side_place(struct side *side, const struct trial *trial)
{
    const char *value = trial->settings[side->option];
    const char *label = value[0] != '\0' ? value : "–";
    size_t place = 0;
    while (place < side->count && strcmp(side->labels[place], label) != 0) {
        place++;
    }
    if (place == side->count && place < MOST_LABELS) {
        side->labels[side->count++] = label;
    }
    return place;
}

static bool side_fill(struct side *side, struct selection trials)
{
    for (size_t i = 0; i < trials.count; i++) {
        if (side_place(side, trials.trials[i]) == MOST_LABELS) {
            return false;
        }
    }
    return side->count > 1;
}

static void draw_maps(struct buffer *out, struct selection trials, struct side rows,
                      struct side columns, const char *note)
{
    if (!side_fill(&rows, trials) || !side_fill(&columns, trials)) {
        return;
    }
    double bytes[MOST_LABELS * MOST_LABELS];
    double hessians[MOST_LABELS * MOST_LABELS];
    for (size_t i = 0; i < rows.count * columns.count; i++) {
        bytes[i] = hessians[i] = NAN;
    }
    struct option_set sides = {0};
    sides.has[rows.option] = sides.has[columns.option] = true;
    for (struct selection seeds; selection_take(&trials, &sides, false, &seeds);) {
        const struct trial *median = selection_median(seeds);
        const size_t cell =
            side_place(&rows, median) * columns.count + side_place(&columns, median);
        bytes[cell] = trial_cost(median);
        hessians[cell] = isinf(bytes[cell]) ? bytes[cell] : median->progress.totals.hessians;
    }
    struct heat_map map = {"Traffic per site to converge",
                           note,
                           {option_name(rows.option), rows.labels, rows.count},
                           {option_name(columns.option), columns.labels, columns.count},
                           bytes,
                           figure_bytes};
    markup(out, "<div class='pair'>");
    heat_draw(out, &map);
    map.title = "Hessians computed per site";
    map.values = hessians;
    map.style = figure_count;
    heat_draw(out, &map);
    markup(out, "</div>\n");
}

/* Removes the last option from the set; OPTION_COUNT if it is empty. */
static enum option_id take_last(struct option_set *set)
{
    for (enum option_id id = OPTION_COUNT; id-- > 0;) {
        if (set->has[id]) {
            set->has[id] = false;
            return id;
        }
    }
    return OPTION_COUNT;
}

static void draw_case(struct buffer *out, struct selection trials, const struct option_set *varied)
{
    struct option_set others = selection_differences(trials, varied);
    const struct side columns = {.option = take_last(&others)};
    const struct side rows = {.option = take_last(&others)};
    if (rows.option == OPTION_COUNT) {
        return;
    }
    struct buffer note = {0};
    struct selection plane;
    for (size_t i = 0; i < MOST_MAPS && selection_take(&trials, &others, false, &plane); i++) {
        buffer_assign(&note, bytes_of_text(plane.trials[0]->name));
        trial_list_settings(&note, plane.trials[0], &others);
        draw_maps(out, plane, rows, columns, buffer_text(&note));
    }
    buffer_free(&note);
}

void grid_maps_draw(struct buffer *out, struct selection trials, const struct option_set *varied)
{
    const struct option_set none = {0};
    for (struct selection one_case; selection_take(&trials, &none, true, &one_case);) {
        draw_case(out, one_case, varied);
    }
}
