#include "server/methods/lean/budget.h"

#include <math.h>

#include "common/util/limits.h"
#include "server/methods/lean/pairs.h"

/* Costs, in about a nanosecond of one core. Only their ratios matter. */
static const double SPARSE_ENTRY = 1.5; /* in a loss and its gradient */
static const double DENSE_ENTRY = 0.3;
static const double SCATTERED_PRODUCT = 1.2;
static const double BLAS_PRODUCT = 0.02; /* of floats; one of doubles costs twice as much */
static const double NUMBER_SENT = 10;    /* to round, write, read and add */
static const double COORDINATE = 30;     /* in the server's own step */

/* Of an entry of a square, and of a coordinate in an exchange of L-BFGS in doubles. */
static const double SQUARE_ENTRY_BYTES = 0.75;
static const double PLAIN_BYTES = 16;

enum {
    FEWEST_PAIRS = 6,
    FEWEST_STEPS_LEFT = 5,  /* for a sketch to pay */
    MOST_STEPS_LEFT = 5000, /* that a forecast can say */
    ROWS_PER_COLUMN = 12,   /* in a sample that shows a square's shape */
    LEAST_ORDER = 8,
    NEWTON_HESSIANS = 8, /* that such a fit takes */
};

struct budget budget_open(const struct run *run, const struct lean_sums *sums)
{
    struct budget budget = {
        .entries = fmax(sums->sketch.entries, 1), .parts = sums->parts, .rate = 0.4, .pace = 1};
    for (uint32_t i = 0; i < run->member_count; i++) {
        budget.held += run->members[i].holding.columns;
    }
    return budget;
}

void budget_note_step(struct budget *budget, double rate)
{
    const double bounded = fmin(fmax(rate, 1e-3), 1e3);
    budget->steps++;
    budget->rate = fmin(sqrt(budget->rate * bounded), 1);
    budget->pace += (-log(bounded) - budget->pace) / (1.5 + budget->steps / 3.0);
}

void budget_note_sketch(struct budget *budget, const struct run *run,
                        const struct sketch_sums *sketch)
{
    budget->sketched_at = budget->steps;
    budget->square_bytes += sketch->bytes;
    budget->has_whole_square = sketch->plan.order == schema_columns(run->schema);
}

static double steps_left(const struct budget *budget, double shortfall)
{
    /* The gradient's norm may rise for a while, and yet the run is not endless. */
    const double least_pace = 1 / (4.0 + 2 * budget->steps);
    return fmin(log(fmax(shortfall, 1)) / fmax(budget->pace, least_pace), MOST_STEPS_LEFT);
}

static bool is_dense(const struct budget *budget, const struct run *run)
{
    return budget->entries >= budget->held / run->member_count * (double)run->rows / 2;
}

static double cost_of_step(const struct budget *budget, const struct run *run)
{
    const double of_block = budget->entries * (is_dense(budget, run) ? DENSE_ENTRY : SPARSE_ENTRY) +
                            2 * NUMBER_SENT * budget->held;
    return schema_blocks(run->schema) * of_block + COORDINATE * run->dimension;
}

static double cost_of_row(const struct budget *budget, const struct run *run, double order)
{
    const double length = budget->entries / (double)run->rows;
    const double in_head = fmin(length, order);
    return length + fmin(SCATTERED_PRODUCT * in_head * in_head, BLAS_PRODUCT * order * order / 2);
}

static double square_entries(const struct budget *budget, const struct run *run, double order)
{
    const double own_order = fmin(order, budget->held / run->member_count);
    return budget->parts * run->member_count * own_order * own_order / 2;
}

static double fewest_rows(const struct run *run, double order)
{
    return fmin(ROWS_PER_COLUMN * order, (double)run->rows);
}

static double cost_of_squares(const struct budget *budget, const struct run *run, double order)
{
    const double of_part = fewest_rows(run, order) * cost_of_row(budget, run, order) +
                           BLAS_PRODUCT * order * order * order;
    return budget->parts * of_part + NUMBER_SENT * square_entries(budget, run, order);
}

static bool fits_in_memory(const struct budget *budget, double order)
{
    return budget->parts * order * order <= MAX_SKETCH_ENTRIES;
}

/* What `steps` exchanges of plain L-BFGS would send. */
static double plain_bytes(const struct budget *budget, const struct run *run, double steps)
{
    return PLAIN_BYTES * schema_blocks(run->schema) * budget->held * steps;
}

/* A whole square saves most of the steps that are left, but their forecast is trusted only as far
 * as the steps so far bear it out. */
static bool affords_whole(const struct budget *budget, const struct run *run, double left)
{
    const double order = schema_columns(run->schema);
    const double saved = budget->has_whole_square ? fmin(left / 2, 2.0 * (budget->steps + 1))
                                                  : fmin(left / 3, 4.0 * (budget->steps + 1));
    const double bytes =
        budget->square_bytes + SQUARE_ENTRY_BYTES * square_entries(budget, run, order);
    return fits_in_memory(budget, order) &&
           cost_of_squares(budget, run, order) <= saved * cost_of_step(budget, run) &&
           bytes <= plain_bytes(budget, run, budget->steps + left) / 2;
}

/* A partial square saves a few steps in ten, and must cost less in both time and bytes. Dense rows
 * have no few columns that stand out, and to treat some apart from the rest adds steps. */
static uint32_t affordable_order(const struct budget *budget, const struct run *run, double steps)
{
    double order = is_dense(budget, run) ? 0 : schema_columns(run->schema);
    while (order >= LEAST_ORDER &&
           (!fits_in_memory(budget, order) ||
            cost_of_squares(budget, run, order) > steps * cost_of_step(budget, run) ||
            SQUARE_ENTRY_BYTES * square_entries(budget, run, order) >
                plain_bytes(budget, run, steps) / 16)) {
        order *= 0.9;
    }
    return order >= LEAST_ORDER ? (uint32_t)order : 0;
}

struct purchase budget_choose(const struct budget *budget, const struct run *run, double shortfall)
{
    const double left = steps_left(budget, shortfall);
    if (budget->steps < 2 * budget->sketched_at + 1 || left < FEWEST_STEPS_LEFT) {
        return (struct purchase){.wanted = false};
    }
    const double steps = fmin(1 + budget->steps / 8.0, left / 8);
    const bool whole = affords_whole(budget, run, left);
    const uint32_t order =
        whole ? schema_columns(run->schema) : affordable_order(budget, run, steps);
    const double spare = steps * cost_of_step(budget, run) / budget->parts;
    const double rows = fmax(fewest_rows(run, order), spare / cost_of_row(budget, run, order));
    return (struct purchase){
        .wanted = whole || !budget->has_whole_square,
        .order = order,
        .fraction = fmin(rows / (double)run->rows, 1),
    };
}

bool budget_prefers_newton(const struct budget *budget, const struct run *run, double shortfall)
{
    const double blocks = schema_blocks(run->schema);
    const double order = run->dimension;
    const double entries = run->member_count * order * order / 2;
    const double of_rows = (double)run->rows * cost_of_row(budget, run, order / blocks);
    const double cost =
        blocks * (blocks + 1) * of_rows + NUMBER_SENT * entries + 2 * BLAS_PRODUCT * pow(order, 3);
    const double left = steps_left(budget, shortfall);
    const double steps = fmin(budget->steps, left);
    const bool runs_out = run->round > run->job->max_rounds / 2 && budget->steps > 200 &&
                          run->round + left > run->job->max_rounds;
    return runs_out || (blocks > 1 && NEWTON_HESSIANS * cost <= steps * cost_of_step(budget, run) &&
                        NEWTON_HESSIANS * 2 * entries <= plain_bytes(budget, run, steps));
}

size_t budget_pairs(const struct budget *budget, const struct run *run)
{
    const double pairs = FEWEST_PAIRS + budget->entries / schema_columns(run->schema) / 4;
    return (size_t)fmin(pairs, MOST_PAIRS);
}
