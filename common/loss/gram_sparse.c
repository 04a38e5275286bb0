/* Each thread owns a band of the matrix's rows and reads all of the data. So every entry is summed
 * in the data's order, and the thread count changes no bit. */
#include "common/linalg/vector.h"
#include "common/loss/gram.h"
#include "common/loss/rows.h"

enum {
    FEWEST_SHARED_ENTRIES = 1 << 16,
    BALANCE_SAMPLE_ROWS = 1024,
    WORD_BITS = 64,
};

struct bands {
    const struct gram *gram;
    const uint32_t *edges; /* band b is the rows from edges[b] to edges[b + 1] */
    double *triangle;
};

/* A row of the triangle, to be indexed by column. */
static double *line_of(double *triangle, uint32_t order, uint32_t row)
{
    return triangle + triangle_position(order, row, row) - row;
}

/* These two add the products of a row's first `leading` entries with themselves and all later
 * ones. They fill two lines at once, which halves the loops and the loads of indices. */
static void add_products_of_ones(const uint16_t *indices, size_t leading, size_t count,
                                 double weight, uint32_t order, double *triangle)
{
    size_t i = 0;
    for (; i + 2 <= leading; i += 2) {
        double *upper = line_of(triangle, order, indices[i]);
        double *lower = line_of(triangle, order, indices[i + 1]);
        upper[indices[i]] += weight;
        for (size_t j = i + 1; j < count; j++) {
            upper[indices[j]] += weight;
            lower[indices[j]] += weight;
        }
    }
    if (i < leading) {
        double *line = line_of(triangle, order, indices[i]);
        for (size_t j = i; j < count; j++) {
            line[indices[j]] += weight;
        }
    }
}

static void add_products(const uint16_t *indices, const double *restrict values, size_t leading,
                         size_t count, double weight, uint32_t order, double *triangle)
{
    size_t i = 0;
    for (; i + 2 <= leading; i += 2) {
        double *upper = line_of(triangle, order, indices[i]);
        double *lower = line_of(triangle, order, indices[i + 1]);
        const double upper_weight = weight * values[i];
        const double lower_weight = weight * values[i + 1];
        upper[indices[i]] += upper_weight * values[i];
        for (size_t j = i + 1; j < count; j++) {
            upper[indices[j]] += upper_weight * values[j];
            lower[indices[j]] += lower_weight * values[j];
        }
    }
    if (i < leading) {
        double *line = line_of(triangle, order, indices[i]);
        const double line_weight = weight * values[i];
        for (size_t j = i; j < count; j++) {
            line[indices[j]] += line_weight * values[j];
        }
    }
}

static void fill_band(void *context, size_t band, unsigned thread)
{
    (void)thread;
    const struct bands *bands = context;
    const struct dataset *dataset = bands->gram->dataset;
    const uint16_t *indices = dataset->indices;
    for (size_t r = 0; r < dataset->rows; r++) {
        const size_t end = dataset->starts[r + 1];
        size_t from = dataset->starts[r];
        size_t to = end;
        while (from < to && indices[from] < bands->edges[band]) {
            from++;
        }
        while (from < to && indices[to - 1] >= bands->edges[band + 1]) {
            to--;
        }
        if (from == to) {
            continue;
        }
        const double weight = bands->gram->factor * bands->gram->weights[r];
        if (dataset->values == NULL) {
            add_products_of_ones(indices + from, to - from, end - from, weight, dataset->columns,
                                 bands->triangle);
        } else {
            add_products(indices + from, dataset->values + from, to - from, end - from, weight,
                         dataset->columns, bands->triangle);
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

static void add_all_products(const struct gram *gram, double *triangle, struct arena *scratch)
{
    const uint32_t count =
        rows_entries(gram->dataset) >= FEWEST_SHARED_ENTRIES ? pool_available(gram->pool) : 1;
    uint32_t *edges = arena_take(scratch, count + 1, sizeof *edges);
    edges[0] = 0;
    edges[count] = gram->dataset->columns;
    if (count > 1) {
        balance_bands(gram->dataset, count, edges, scratch);
    }
    struct bands bands = {.gram = gram, .edges = edges};
    bands.triangle = triangle;
    pool_run(gram->pool, count, fill_band, &bands);
}

void gram_sparse(const struct gram *gram, const struct space *space, double *matrix,
                 struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    if (space->positions == NULL) {
        vector_clear(space->length, matrix);
        add_all_products(gram, matrix, scratch);
    } else {
        /* Of this triangle, only the support is ever touched. */
        double *triangle = arena_take(scratch, triangle_size(space->order), sizeof *triangle);
        for (size_t i = 0; i < space->length; i++) {
            triangle[space->positions[i]] = 0;
        }
        add_all_products(gram, triangle, scratch);
        for (size_t i = 0; i < space->length; i++) {
            matrix[i] = triangle[space->positions[i]];
        }
    }
    arena_rewind(scratch, mark);
}

/* Sets bit j of line i for each pair i <= j of a row, a word of columns at a time. */
static void mark_pairs(const uint16_t *indices, size_t from, size_t end, size_t words,
                       uint64_t *lines)
{
    while (end > from) {
        const size_t word = indices[end - 1] / WORD_BITS;
        uint64_t later = 0;
        for (; end > from && indices[end - 1] / WORD_BITS == word; end--) {
            later |= UINT64_C(1) << indices[end - 1] % WORD_BITS;
            lines[indices[end - 1] * words + word] |= later;
        }
        for (size_t k = from; k < end; k++) {
            lines[indices[k] * words + word] |= later;
        }
    }
}

uint32_t *gram_support(const struct dataset *dataset, size_t *count, struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    const uint32_t order = dataset->columns;
    const size_t words = (order + WORD_BITS - 1) / WORD_BITS;
    uint64_t *lines = arena_zeroed(scratch, order * words, sizeof *lines);
    for (size_t r = 0; r < dataset->rows; r++) {
        mark_pairs(dataset->indices, dataset->starts[r], dataset->starts[r + 1], words, lines);
    }
    *count = 0;
    for (size_t i = 0; i < order * words; i++) {
        *count += (size_t)__builtin_popcountll(lines[i]);
    }
    uint32_t *positions = memory_resize(NULL, *count, sizeof *positions);
    uint32_t *next = positions;
    for (uint32_t row = 0; row < order; row++) {
        for (uint32_t word = row / WORD_BITS; word < words; word++) {
            for (uint64_t bits = lines[row * words + word]; bits != 0; bits &= bits - 1) {
                const uint32_t column = word * WORD_BITS + (uint32_t)__builtin_ctzll(bits);
                *next++ = (uint32_t)triangle_position(order, row, column);
            }
        }
    }
    arena_rewind(scratch, mark);
    return positions;
}
