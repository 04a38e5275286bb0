/* The rows are cut into segments by their shape alone. Threads take a team of segments at a time,
 * and the results are added in the segments' order, so the thread count changes no bit. */
#include <cblas.h>
#include <math.h>

#include "common/linalg/simd.h"
#include "common/linalg/vector.h"
#include "common/loss/gram.h"
#include "common/loss/gram_plan.h"
#include "common/loss/rows.h"
#include "common/util/number.h"

enum {
    PANEL_ROWS = 256,
    FEWEST_SEGMENT_ROWS = 8 * PANEL_ROWS, /* makes light of adding a segment's result */
    FEWEST_SEGMENT_PRODUCTS = 1 << 24,    /* and of waking a thread */
    MOST_TEAM_BYTES = 1 << 30,
    CACHE_LINE = 64,
};

/* Smaller entries count for nothing beside a diagonal of 1, and their products would be subnormal,
 * which some processors take a hundred times as long over. */
static const double NEGLIGIBLE = 1e-15;

struct team {
    const struct dataset *dataset;
    const struct gram_plan *plan;
    size_t first; /* among the plan's rows */
    size_t segment_rows;
    /* A slot has a row in doubles, and then a square and a panel in the plan's precision. */
    size_t square_at;
    size_t slot_bytes;
    char *slots;
};

VECTORISED static void weigh_row(size_t columns, const double *restrict values, double root,
                                 double *restrict weighed)
{
    for (size_t j = 0; j < columns; j++) {
        weighed[j] = root * values[j];
    }
}

VECTORISED static void weigh_row_coarsely(size_t columns, const double *restrict values,
                                          double root, const double *restrict units,
                                          float *restrict weighed)
{
    for (size_t j = 0; j < columns; j++) {
        const double value = root * values[j] * units[j];
        weighed[j] = (float)(fabs(value) < NEGLIGIBLE ? 0 : value);
    }
}

/* Adds the outer products of `count` of the plan's rows to the slot's square, times `kept`. */
static void square_panel(const struct team *team, char *slot, size_t first, size_t count,
                         float kept)
{
    const struct gram_plan *plan = team->plan;
    const size_t columns = team->dataset->columns;
    void *square = slot + team->square_at;
    double *fine = (double *)square + columns * columns;
    float *coarse = (float *)square + columns * columns;
    for (size_t i = 0; i < count; i++) {
        const double *values = rows_dense(team->dataset, plan->rows[first + i], (void *)slot);
        const double root = sqrt(plan->weights[first + i]);
        if (plan->units != NULL) {
            weigh_row_coarsely(columns, values, root, plan->units, coarse + i * columns);
        } else {
            weigh_row(columns, values, root, fine + i * columns);
        }
    }
    const blasint order = (blasint)columns;
    if (plan->units != NULL) {
        cblas_ssyrk(CblasColMajor, CblasLower, CblasNoTrans, order, (blasint)count, 1, coarse,
                    order, kept, square, order);
    } else {
        cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, order, (blasint)count, 1, fine, order,
                    (double)kept, square, order);
    }
}

static void square_segment(void *context, size_t slot, unsigned thread)
{
    (void)thread;
    const struct team *team = context;
    const size_t first = team->first + slot * team->segment_rows;
    const size_t end = smaller(first + team->segment_rows, team->plan->count);
    for (size_t at = first; at < end; at += PANEL_ROWS) {
        square_panel(team, team->slots + slot * team->slot_bytes, at, smaller(PANEL_ROWS, end - at),
                     at == first ? 0 : 1);
    }
}

static void add_square(size_t order, double factor, const double *square, double *matrix)
{
    for (size_t row = 0; row < order; matrix += order - row, row++) {
        vector_add_scaled(order - row, factor, square + row * order + row, matrix);
    }
}

VECTORISED static void add_coarse_square(size_t order, double factor, const float *restrict square,
                                         const double *restrict sizes, double *restrict matrix)
{
    for (size_t row = 0; row < order; matrix += order - row, row++) {
        for (size_t j = row; j < order; j++) {
            matrix[j - row] += factor * sizes[row] * sizes[j] * (double)square[row * order + j];
        }
    }
}

static size_t in_whole_lines(size_t bytes)
{
    return (bytes + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
}

/* Every square starts on a cache line, so that BLAS treats them all alike. */
static struct team team_for(const struct dataset *dataset, const struct gram_plan *plan)
{
    const size_t columns = dataset->columns;
    const size_t value_size = plan->units != NULL ? sizeof(float) : sizeof(double);
    const size_t square_at = in_whole_lines(columns * sizeof(double));
    return (struct team){
        .dataset = dataset,
        .plan = plan,
        .segment_rows = FEWEST_SEGMENT_ROWS + FEWEST_SEGMENT_PRODUCTS / (columns * columns),
        .square_at = square_at,
        .slot_bytes = square_at + in_whole_lines((columns + PANEL_ROWS) * columns * value_size),
    };
}

void gram_dense(const struct gram *gram, double *matrix, struct arena *scratch)
{
    const size_t columns = gram->dataset->columns;
    vector_clear(triangle_size(gram->dataset->columns), matrix);
    if (columns == 0) {
        return;
    }
    const struct arena_mark mark = arena_mark(scratch);
    const struct gram_plan plan = gram_plan(gram, scratch);
    struct team team = team_for(gram->dataset, &plan);
    size_t segments = (plan.count + team.segment_rows - 1) / team.segment_rows;
    const size_t width = smaller(pool_available(gram->pool), 1 + MOST_TEAM_BYTES / team.slot_bytes);
    team.slots = arena_take(scratch, smaller(width, segments), team.slot_bytes);
    while (segments > 0) {
        const size_t slots = smaller(width, segments);
        pool_run(gram->pool, slots, square_segment, &team);
        for (size_t slot = 0; slot < slots; slot++) {
            const void *square = team.slots + slot * team.slot_bytes + team.square_at;
            if (plan.units != NULL) {
                add_coarse_square(columns, gram->factor, square, plan.sizes, matrix);
            } else {
                add_square(columns, gram->factor, square, matrix);
            }
        }
        team.first += slots * team.segment_rows;
        segments -= slots;
    }
    arena_rewind(scratch, mark);
}
