/* Each thread owns a band of the matrix's rows and reads all of the data. So every entry is summed
 * in the same order, and the thread count changes no bit.
 *
 * Many rows are summed in segments. Equal terms all round the same way, so the error of one long
 * sum would grow with the rows, and hide columns that are collinear. */
#include "common/linalg/simd.h"
#include "common/linalg/vector.h"
#include "common/loss/gram.h"
#include "common/loss/rows.h"

enum {
    LINES_AT_ONCE = 4,
    FEWEST_SHARED_ENTRIES = 1 << 16,
    BALANCE_SAMPLE_ROWS = 1024,
    FEWEST_SEGMENT_ROWS = 8192,
};

/* Places in gram.order. */
struct segment {
    size_t first;
    size_t end;
};

struct bands {
    const struct gram *gram;
    struct segment segment;
    const uint32_t *edges; /* band b is the rows from edges[b] to edges[b + 1] */
    double **lines;        /* each row of the triangle, to be indexed by column */
};

/* The rest of a data row, from some entry on. */
struct entries {
    const uint32_t *indices;
    const double *values; /* NULL when all are 1 */
    size_t count;
};

static INLINED double times_value(double factor, struct entries entries, size_t k)
{
    return entries.values != NULL ? factor * entries.values[k] : factor;
}

/* Adds the products of `width` entries with themselves and all later ones. Filling several lines
 * at once saves loops, and loads of indices. */
static INLINED void fill_lines(size_t width, struct entries entries, size_t first, double weight,
                               double *const *all_lines)
{
    double *lines[LINES_AT_ONCE];
    double weights[LINES_AT_ONCE];
    for (size_t i = 0; i < width; i++) {
        const size_t column = entries.indices[first + i];
        lines[i] = all_lines[column];
        weights[i] = times_value(weight, entries, first + i);
        for (size_t line = 0; line <= i; line++) {
            lines[line][column] += times_value(weights[line], entries, first + i);
        }
    }
    for (size_t k = first + width; k < entries.count; k++) {
        const double value = times_value(1, entries, k);
        for (size_t line = 0; line < width; line++) {
            lines[line][entries.indices[k]] += weights[line] * value;
        }
    }
}

static INLINED void add_products(struct entries entries, size_t leading, double weight,
                                 double *const *lines)
{
    size_t first = 0;
    for (; first + LINES_AT_ONCE <= leading; first += LINES_AT_ONCE) {
        fill_lines(LINES_AT_ONCE, entries, first, weight, lines);
    }
    for (; first < leading; first++) {
        fill_lines(1, entries, first, weight, lines);
    }
}

static void fill_band(void *context, size_t band, unsigned thread)
{
    (void)thread;
    const struct bands *bands = context;
    const struct dataset *dataset = bands->gram->dataset;
    const uint32_t *indices = dataset->indices;
    for (size_t i = bands->segment.first; i < bands->segment.end; i++) {
        const size_t row = bands->gram->order[i];
        const size_t end = dataset->starts[row + 1];
        size_t from = dataset->starts[row];
        size_t to = end;
        while (from < to && indices[from] < bands->edges[band]) {
            from++;
        }
        while (from < to && indices[to - 1] >= bands->edges[band + 1]) {
            to--;
        }
        const double weight = bands->gram->factor * bands->gram->weights[row];
        /* Two calls, so that rows of ones get code without multiplications. */
        if (dataset->values == NULL) {
            add_products((struct entries){indices + from, NULL, end - from}, to - from, weight,
                         bands->lines);
        } else {
            add_products((struct entries){indices + from, dataset->values + from, end - from},
                         to - from, weight, bands->lines);
        }
    }
}

/* Sets the inner edges so that a sample of the rows gives each band the same work. */
static void balance_bands(const struct dataset *dataset, uint32_t count, uint32_t *edges,
                          struct arena *scratch)
{
    size_t *work = arena_zeroed(scratch, dataset->columns, sizeof *work);
    size_t total = 0;
    for (size_t r = 0; r < dataset->rows; r += 1 + dataset->rows / BALANCE_SAMPLE_ROWS) {
        for (size_t k = dataset->starts[r]; k < dataset->starts[r + 1]; k++) {
            work[dataset->indices[k]] += dataset->starts[r + 1] - k;
            total += dataset->starts[r + 1] - k;
        }
    }
    size_t done = 0;
    uint32_t column = 0;
    for (uint32_t band = 1; band < count; band++) {
        while (done * count < total * band) {
            done += work[column++];
        }
        edges[band] = column;
    }
}

static void add_all_products(const struct gram *gram, struct segment segment, double *triangle,
                             struct arena *scratch)
{
    const uint32_t order = gram->dataset->columns;
    const uint32_t count =
        rows_entries(gram->dataset) >= FEWEST_SHARED_ENTRIES ? pool_available(gram->pool) : 1;
    uint32_t *edges = arena_take(scratch, count + 1, sizeof *edges);
    edges[0] = 0;
    edges[count] = order;
    if (count > 1) {
        balance_bands(gram->dataset, count, edges, scratch);
    }
    struct bands bands = {gram, segment, edges, arena_take(scratch, order, sizeof *bands.lines)};
    for (uint32_t row = 0; row < order; row++) {
        bands.lines[row] = triangle + triangle_position(order, row, row) - row;
    }
    pool_run(gram->pool, count, fill_band, &bands);
}

static void sum_segment(const struct gram *gram, struct segment segment, const struct space *space,
                        double *matrix, struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    if (space->positions == NULL) {
        vector_clear(space->length, matrix);
        add_all_products(gram, segment, matrix, scratch);
    } else {
        /* Of this triangle, only the support is ever touched. */
        double *triangle = arena_take(scratch, triangle_size(space->order), sizeof *triangle);
        for (size_t i = 0; i < space->length; i++) {
            triangle[space->positions[i]] = 0;
        }
        add_all_products(gram, segment, triangle, scratch);
        for (size_t i = 0; i < space->length; i++) {
            matrix[i] = triangle[space->positions[i]];
        }
    }
    arena_rewind(scratch, mark);
}

void gram_sparse(const struct gram *gram, const struct space *space, double *matrix,
                 struct arena *scratch)
{
    const size_t rows = gram->dataset->rows;
    /* A segment is long enough to make light of adding its result. */
    const size_t count = 1 + rows / (FEWEST_SEGMENT_ROWS + space->length / 8);
    sum_segment(gram, (struct segment){0, rows / count}, space, matrix, scratch);
    for (size_t i = 1; i < count; i++) {
        const struct arena_mark mark = arena_mark(scratch);
        double *part = arena_take(scratch, space->length, sizeof *part);
        sum_segment(gram, (struct segment){rows * i / count, rows * (i + 1) / count}, space, part,
                    scratch);
        vector_add_scaled(space->length, 1, part, matrix);
        arena_rewind(scratch, mark);
    }
}
