#include "common/loss/gram_plan.h"

#include <math.h>

#include "common/data/digest.h"
#include "common/linalg/lanes.h"
#include "common/loss/rows.h"

enum {
    /* With fewer columns, the passes that make a plan cost about what they save. */
    FEWEST_COLUMNS = 128,
    /* A sample of m rows is off by 1/sqrt(m) in each entry, where the diagonal is 1. With this many
     * rows over the squared step, that is a third of the error of rounding to the step. */
    ROWS_BY_STEP = 50,
    /* However coarse the step, the sample must see every direction. */
    ROWS_BY_COLUMN = 2,
};

/* Ten times the error that sums of floats leave in an entry, where the diagonal is 1. */
static const double FLOAT_ERROR = 4e-6;

VECTORISED static void add_weighted_squares(size_t columns, const double *restrict values,
                                            double weight, double *restrict sums)
{
    for (size_t j = 0; j < columns; j++) {
        sums[j] += weight * values[j] * values[j];
    }
}

VECTORISED static double squared_length_in_units(size_t columns, const double *restrict values,
                                                 const double *restrict units,
                                                 double *restrict scaled)
{
    for (size_t j = 0; j < columns; j++) {
        scaled[j] = values[j] * units[j];
    }
    return lanes_dot(columns, scaled, scaled);
}

/* Sets the sizes and units. Returns whether the grain is coarse enough for floats in every column.
 */
static bool measure_columns(const struct gram *gram, struct gram_plan *plan, struct arena *scratch)
{
    const size_t columns = gram->dataset->columns;
    const struct gram_grain *grain = gram->grain;
    double *room = arena_take(scratch, columns, sizeof *room);
    plan->sizes = arena_zeroed(scratch, columns, sizeof *plan->sizes);
    plan->units = arena_take(scratch, columns, sizeof *plan->units);
    for (size_t i = 0; i < plan->count; i++) {
        add_weighted_squares(columns, rows_dense(gram->dataset, plan->rows[i], room),
                             plan->weights[i], plan->sizes);
    }
    bool is_coarse = true;
    for (size_t j = 0; j < columns; j++) {
        const double diagonal = fabs(gram->factor) * plan->sizes[j];
        const double squared_scale = fmax(grain->scales[j] * grain->scales[j],
                                          grain->least_scale * grain->least_scale * diagonal);
        is_coarse &= isfinite(diagonal) && grain->step * squared_scale >= FLOAT_ERROR * diagonal;
        plan->sizes[j] = sqrt(plan->sizes[j]);
        plan->units[j] = plan->sizes[j] > 0 ? 1 / plan->sizes[j] : 0;
    }
    return is_coarse;
}

/* The same for a row each time, and unrelated to any pattern in the rows' order. */
static double draw_of(size_t row)
{
    return (double)(digest_word(digest_word(1, row), row) >> 11) * 0x1p-53;
}

/* A row's chance follows its share of the diagonal, so one that is alone in a column always stays.
 */
static void keep_sample(const struct gram *gram, double wanted, struct gram_plan *plan,
                        struct arena *scratch)
{
    const size_t columns = gram->dataset->columns;
    double *room = arena_take(scratch, 2 * columns, sizeof *room);
    size_t kept = 0;
    for (size_t i = 0; i < plan->count; i++) {
        const double *values = rows_dense(gram->dataset, plan->rows[i], room);
        const double share = plan->weights[i] / (double)columns *
                             squared_length_in_units(columns, values, plan->units, room + columns);
        const double chance = fmin(1, wanted * share);
        if (draw_of(plan->rows[i]) < chance) {
            plan->rows[kept] = plan->rows[i];
            plan->weights[kept++] = plan->weights[i] / chance;
        }
    }
    plan->count = kept;
}

struct gram_plan gram_plan(const struct gram *gram, struct arena *scratch)
{
    const struct dataset *dataset = gram->dataset;
    struct gram_plan plan = {
        .rows = arena_take(scratch, dataset->rows, sizeof *plan.rows),
        .weights = arena_take(scratch, dataset->rows, sizeof *plan.weights),
    };
    for (size_t row = 0; row < dataset->rows; row++) {
        plan.rows[plan.count] = row;
        plan.weights[plan.count] = gram->weights[row];
        plan.count += gram->weights[row] != 0;
    }
    const struct gram_grain *grain = gram->grain;
    if (grain == NULL || dataset->columns < FEWEST_COLUMNS ||
        !measure_columns(gram, &plan, scratch)) {
        plan.sizes = plan.units = NULL;
        return plan;
    }
    const double wanted =
        fmax(ROWS_BY_STEP / (grain->step * grain->step), (double)ROWS_BY_COLUMN * dataset->columns);
    if (grain->may_sample && wanted < (double)plan.count) {
        keep_sample(gram, wanted, &plan, scratch);
    }
    return plan;
}
