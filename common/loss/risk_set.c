/* A row's exposure is a difference of the running hazard, and a row that leaves is taken out of the
 * running total. Before either subtraction could lose digits, the sums start afresh from the rows
 * at risk. Ordinary data needs that a few times at most. */
#include "common/loss/risk_set.h"

#include "common/linalg/sum.h"
#include "common/linalg/vector.h"
#include "common/loss/rows.h"

/* The most that a row's risk, and that times the hazard so far, may be for a unit of weight. */
static const double MOST_RISK = 1e100;
static const double MOST_EXPOSURE = 1e3;

/* The total is summed in twice the precision, so this part of its peak still has all its digits. */
static const double LEAST_SHARE = 1e-12;

/* A margin this far below that of a row which never leaves will never matter. */
static const double NEGLIGIBLE_GAP = 80;

static struct running running_create(size_t width, struct arena *scratch)
{
    double *sums = arena_zeroed(scratch, 2 * width, sizeof *sums);
    return (struct running){sums, sums + width};
}

void risk_set_prepare(struct risk_set *set, struct arena *scratch)
{
    const size_t rows = set->timeline->dataset->rows;
    set->risks = arena_take(scratch, rows, sizeof *set->risks);
    for (size_t place = 0; place < rows; place++) {
        set->risks[place] = (double)NAN;
    }
    set->total = running_create(set->width, scratch);
    set->hazard = running_create(set->width, scratch);
    set->centre = arena_zeroed(scratch, set->width, sizeof *set->centre);
    set->vector = arena_take(scratch, set->width, sizeof *set->vector);
}

const double *risk_set_vector(struct risk_set *set, size_t place)
{
    set->vector[0] = 1;
    if (set->width > 1) {
        rows_expand(set->timeline->dataset, set->timeline->stops[place].index, set->vector + 1);
        vector_subtract(set->width, set->vector, set->centre, set->vector);
    }
    return set->vector;
}

static void add_to_total(struct risk_set *set, size_t place, double sign)
{
    const double risk = sign * set->risks[place];
    if (set->width == 1) {
        sum_add(risk, set->total.sums, set->total.carries);
    } else {
        risk_set_vector(set, place);
        vector_scale(set->width, risk, set->vector);
        sum_add_each(set->width, set->vector, set->total.sums, set->total.carries);
    }
    set->peak = set->total.sums[0] > set->peak ? set->total.sums[0] : set->peak;
}

static void expose(struct risk_set *set, size_t place, double sign)
{
    for (size_t i = 0; i < set->hazard_width; i++) {
        set->exposures[place * set->hazard_width + i] +=
            sign * set->risks[place] * (set->hazard.sums[i] + set->hazard.carries[i]);
    }
}

static void clear_sums(struct risk_set *set)
{
    vector_clear(2 * set->width, set->total.sums);
    vector_clear(2 * set->width, set->hazard.sums);
    set->peak = 0;
}

static bool is_done_with(const struct risk_set *set, size_t place)
{
    return isnan(set->risks[place]) ||
           (set->timeline->starts == NULL && set->margins[place] < set->shift - NEGLIGIBLE_GAP);
}

/* The new shift is the largest margin at risk, and at least `least_shift`. */
static void start_afresh(struct risk_set *set, double least_shift)
{
    set->shift = least_shift;
    for (size_t place = set->first; place < set->end; place++) {
        if (!isnan(set->risks[place])) {
            expose(set, place, 1);
            set->shift = fmax(set->shift, set->margins[place]);
        }
    }
    clear_sums(set);
    while (set->first < set->end && is_done_with(set, set->first)) {
        set->risks[set->first++] = 0;
    }
    for (size_t place = set->first; place < set->end; place++) {
        if (!isnan(set->risks[place])) {
            set->risks[place] = risk_set_weight(set, place) * exp(set->margins[place] - set->shift);
            add_to_total(set, place, 1);
        }
    }
}

void risk_set_open(struct risk_set *set, size_t place)
{
    set->first = set->end = place;
    set->count = 0;
    if (set->width > 1) {
        rows_expand(set->timeline->dataset, set->timeline->stops[place].index, set->centre + 1);
    }
}

void risk_set_close(struct risk_set *set)
{
    for (size_t place = set->first; place < set->end; place++) {
        if (!isnan(set->risks[place])) {
            expose(set, place, 1);
        }
    }
}

void risk_set_join(struct risk_set *set)
{
    const size_t place = set->end;
    double risk = exp(set->margins[place] - set->shift);
    if (set->count == 0 || risk > MOST_RISK || risk * set->hazard.sums[0] > MOST_EXPOSURE) {
        start_afresh(set, set->margins[place]);
        risk = exp(set->margins[place] - set->shift);
    }
    set->risks[place] = risk_set_weight(set, place) * risk;
    expose(set, place, -1);
    add_to_total(set, place, 1);
    set->end++;
    set->count++;
}

void risk_set_leave(struct risk_set *set, size_t place)
{
    expose(set, place, 1);
    add_to_total(set, place, -1);
    set->risks[place] = (double)NAN;
    set->count--;
}

void risk_set_total(struct risk_set *set, double *total)
{
    if (set->total.sums[0] + set->total.carries[0] < LEAST_SHARE * set->peak) {
        start_afresh(set, -(double)INFINITY);
    }
    for (size_t i = 0; i < set->width; i++) {
        total[i] = set->total.sums[i] + set->total.carries[i];
    }
}

void risk_set_add_hazard(struct risk_set *set, const double *hazard)
{
    for (size_t i = 0; i < set->hazard_width; i++) {
        sum_add(hazard[i], &set->hazard.sums[i], &set->hazard.carries[i]);
    }
}
