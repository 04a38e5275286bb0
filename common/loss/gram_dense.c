/* The rows are cut into segments by their shape alone. Threads take a wave of segments at a time,
 * and the results are added in the segments' order, so the thread count changes no bit. */
#include <cblas.h>
#include <math.h>

#include "common/linalg/simd.h"
#include "common/linalg/vector.h"
#include "common/loss/gram.h"
#include "common/util/number.h"

enum {
    PANEL_ROWS = 256,
    FEWEST_SEGMENT_ROWS = 8 * PANEL_ROWS, /* makes light of adding a segment's result */
    FEWEST_SEGMENT_PRODUCTS = 1 << 24,    /* and of waking a thread */
    MOST_WAVE_VALUES = 1 << 27,
};

struct wave {
    const struct gram *gram;
    size_t first_row;
    size_t segment_rows;
    size_t slot_size; /* a segment's square, and then its panel */
    double *slots;
};

VECTORISED static void weigh_panel(size_t rows, size_t columns, const double *restrict values,
                                   const double *restrict weights, double *restrict panel)
{
    for (size_t r = 0; r < rows; r++) {
        const double root = sqrt(weights[r]);
        for (size_t j = 0; j < columns; j++) {
            panel[r * columns + j] = root * values[r * columns + j];
        }
    }
}

static void square_segment(void *context, size_t slot, unsigned thread)
{
    (void)thread;
    const struct wave *wave = context;
    const struct dataset *dataset = wave->gram->dataset;
    const size_t columns = dataset->columns;
    const size_t first = wave->first_row + slot * wave->segment_rows;
    const size_t end = smaller(first + wave->segment_rows, dataset->rows);
    double *square = wave->slots + slot * wave->slot_size;
    double *panel = square + columns * columns;
    for (size_t row = first; row < end; row += PANEL_ROWS) {
        const size_t rows = smaller(PANEL_ROWS, end - row);
        weigh_panel(rows, columns, dataset->values + row * columns, wave->gram->weights + row,
                    panel);
        cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, (blasint)columns, (blasint)rows, 1,
                    panel, (blasint)columns, row == first ? 0 : 1, square, (blasint)columns);
    }
}

static void add_square(size_t order, double factor, const double *square, double *matrix)
{
    for (size_t row = 0; row < order; matrix += order - row, row++) {
        vector_add_scaled(order - row, factor, square + row * order + row, matrix);
    }
}

void gram_dense(const struct gram *gram, double *matrix, struct arena *scratch)
{
    const size_t rows = gram->dataset->rows;
    const size_t columns = gram->dataset->columns;
    vector_clear(triangle_size(gram->dataset->columns), matrix);
    if (columns == 0) {
        return;
    }
    /* Every slot starts on a cache line, so that BLAS treats them all alike. */
    struct wave wave = {
        .gram = gram,
        .segment_rows = FEWEST_SEGMENT_ROWS + FEWEST_SEGMENT_PRODUCTS / (columns * columns),
        .slot_size = ((columns + PANEL_ROWS) * columns + 7) / 8 * 8,
    };
    size_t segments = (rows + wave.segment_rows - 1) / wave.segment_rows;
    const size_t width = smaller(pool_available(gram->pool), 1 + MOST_WAVE_VALUES / wave.slot_size);

    const struct arena_mark mark = arena_mark(scratch);
    wave.slots = arena_take(scratch, smaller(width, segments) * wave.slot_size, sizeof(double));
    while (segments > 0) {
        const size_t slots = smaller(width, segments);
        pool_run(gram->pool, slots, square_segment, &wave);
        for (size_t slot = 0; slot < slots; slot++) {
            add_square(columns, gram->factor, wave.slots + slot * wave.slot_size, matrix);
        }
        wave.first_row += slots * wave.segment_rows;
        segments -= slots;
    }
    arena_rewind(scratch, mark);
}
