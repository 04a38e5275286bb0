#include "common/loss/sketch.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "common/linalg/simd.h"
#include "common/linalg/sum.h"
#include "common/linalg/vector.h"
#include "common/loss/objective_state.h"

enum {
    PANEL_ROWS = 256,
    /* BLAS is the faster way for a row that fills more than one in so many of the columns. */
    PANEL_SPARSITY = 7,
};

static void find_curvatures(const struct objective *objective, uint32_t first, uint32_t second,
                            double *curvatures)
{
    const struct loss_rows *rows = &objective->rows;
    if (objective->family->coupling != NULL) {
        vector_clear(rows->count, curvatures);
        return;
    }
    objective->family->curvature(rows, first, second, curvatures);
    rows_weigh(rows, curvatures);
    vector_scale(rows->count, 1 / (double)rows->count, curvatures);
}

static void weigh_rows(const struct sketch *sketch, struct arena *scratch)
{
    const struct loss_rows *rows = &sketch->objective->rows;
    for (uint32_t block = 0; block < rows->blocks; block++) {
        find_curvatures(sketch->objective, block, block, sketch->weights + block * rows->count);
    }
    if (sketch->parts > rows->blocks) {
        double *shared = sketch->weights + rows->blocks * rows->count;
        double *pair = arena_take(scratch, rows->count, sizeof *pair);
        vector_clear(rows->count, shared);
        for (uint32_t first = 0; first < rows->blocks; first++) {
            for (uint32_t second = first; second < rows->blocks; second++) {
                find_curvatures(sketch->objective, first, second, pair);
                vector_add_scaled(rows->count, first == second ? 1 : 2, pair, shared);
            }
        }
    }
    for (size_t i = 0; i < sketch->parts * rows->count; i++) {
        sketch->weights[i] = sketch->weights[i] > 0 ? sketch->weights[i] : 0;
    }
}

static struct row decoded_row(const struct dataset *dataset, size_t row, double *room)
{
    return dataset->layout == DATASET_DENSE
               ? (struct row){.length = dataset->columns, .values = rows_dense(dataset, row, room)}
               : rows_at(dataset, row);
}

VECTORISED static void add_dense_squares(size_t length, double weight,
                                         const double *restrict values, double *restrict sums)
{
    for (size_t j = 0; j < length; j++) {
        sums[j] += weight * values[j] * values[j];
    }
}

static void add_squares(struct row row, double weight, double *sums)
{
    if (row.indices == NULL) {
        add_dense_squares(row.length, weight, row.values, sums);
        return;
    }
    for (size_t k = 0; k < row.length; k++) {
        sums[row.indices[k]] += weight * row_value(row, k) * row_value(row, k);
    }
}

static void find_diagonal(const struct sketch *sketch, struct arena *scratch)
{
    const struct objective *objective = sketch->objective;
    const struct loss_rows *rows = &objective->rows;
    double *room = arena_take(scratch, sketch->columns, sizeof *room);
    for (size_t r = 0; r < rows->count; r++) {
        const struct row row = decoded_row(objective->dataset, r, room);
        for (uint32_t part = 0; part < sketch->parts; part++) {
            const size_t start =
                part < rows->blocks ? (size_t)part * sketch->columns : objective->dimension;
            add_squares(row, sketch->weights[part * rows->count + r], sketch->diagonal + start);
        }
    }
    double *curvatures = arena_take(scratch, rows->count, sizeof *curvatures);
    double *of_extras = sketch->diagonal + objective->dimension - rows->extra_count;
    for (uint32_t extra = 0; extra < rows->extra_count; extra++) {
        find_curvatures(objective, rows->blocks + extra, rows->blocks + extra, curvatures);
        of_extras[extra] = fabs(sum_of(rows->count, curvatures));
    }
}

struct sketch sketch_make(const struct objective *objective, bool with_shared,
                          struct arena *scratch)
{
    const size_t rows = objective->rows.count;
    struct sketch sketch = {
        .objective = objective,
        .columns = objective->dataset->columns,
        .parts = objective->rows.blocks + with_shared,
        .length = objective->dimension + (with_shared ? objective->dataset->columns : 0),
        .entries = rows_entries(objective->dataset),
    };
    sketch.weights = arena_take(scratch, sketch.parts * rows, sizeof(double));
    sketch.diagonal = arena_zeroed(scratch, sketch.length, sizeof(double));
    const struct arena_mark mark = arena_mark(scratch);
    weigh_rows(&sketch, scratch);
    find_diagonal(&sketch, scratch);
    arena_rewind(scratch, mark);

    const double norm = vector_norm(sketch.parts * rows, sketch.weights);
    const double ratio = norm > 0 ? sum_of(sketch.parts * rows, sketch.weights) / norm : 0;
    sketch.effective_rows = ratio * ratio / sketch.parts;
    return sketch;
}

/* A sum of outer products, in the lower triangle of a column-major square of floats. */
struct outer_sum {
    const struct head *head;
    uint32_t *places; /* for each column, 1 more than its place in the head; or 0 */
    float *square;
    float *panel; /* long rows wait here for BLAS */
    size_t waiting;
    uint32_t *found; /* the places that a sparse row has, and its values there */
    float *values;
};

static void flush_panel(struct outer_sum *sum)
{
    const blasint order = (blasint)sum->head->order;
    if (sum->waiting > 0) {
        cblas_ssyrk(CblasColMajor, CblasLower, CblasNoTrans, order, (blasint)sum->waiting, 1,
                    sum->panel, order, 1, sum->square, order);
    }
    sum->waiting = 0;
}

static float *next_panel_row(struct outer_sum *sum)
{
    if (sum->waiting == PANEL_ROWS) {
        flush_panel(sum);
    }
    return sum->panel + sum->waiting++ * sum->head->order;
}

/* Far below the rounding of the result, and far from the ends of a float's range. */
static float as_float(double value)
{
    return fabs(value) < 1e-15 ? 0 : (float)(fabs(value) < 1e12 ? value : copysign(1e12, value));
}

static void add_dense_row(struct outer_sum *sum, const double *values, double root)
{
    const struct head *head = sum->head;
    float *line = next_panel_row(sum);
    for (uint32_t i = 0; i < head->order; i++) {
        line[i] = as_float(root * head->factors[i] * values[head->columns[i]]);
    }
}

static void add_sparse_row(struct outer_sum *sum, struct row row, double root)
{
    const size_t order = sum->head->order;
    size_t count = 0;
    for (size_t k = 0; k < row.length; k++) {
        const uint32_t place = sum->places[row.indices[k]];
        if (place > 0) {
            sum->found[count] = place - 1;
            sum->values[count++] =
                as_float(root * sum->head->factors[place - 1] * row_value(row, k));
        }
    }
    if (count * PANEL_SPARSITY > order) {
        float *line = memset(next_panel_row(sum), 0, order * sizeof *line);
        for (size_t a = 0; a < count; a++) {
            line[sum->found[a]] = sum->values[a];
        }
        return;
    }
    for (size_t a = 0; a < count; a++) {
        float *line = sum->square + sum->found[a] * order;
        for (size_t b = a; b < count; b++) {
            line[sum->found[b]] += sum->values[a] * sum->values[b];
        }
    }
}

static struct outer_sum outer_sum_make(const struct head *head, uint32_t columns,
                                       struct arena *arena)
{
    const size_t order = head->order;
    const struct outer_sum sum = {
        .head = head,
        .places = arena_zeroed(arena, columns, sizeof(uint32_t)),
        .square = arena_zeroed(arena, order * order, sizeof(float)),
        .panel = arena_take(arena, PANEL_ROWS * order, sizeof(float)),
        .found = arena_take(arena, order, sizeof(uint32_t)),
        .values = arena_take(arena, order, sizeof(float)),
    };
    for (uint32_t i = 0; i < order; i++) {
        sum.places[head->columns[i]] = i + 1;
    }
    return sum;
}

void sketch_square(const struct sketch *sketch, uint32_t part, const struct head *head,
                   double fraction, struct random *random, double *square, struct arena *scratch)
{
    const struct dataset *dataset = sketch->objective->dataset;
    const double *weights = sketch->weights + part * dataset->rows;
    /* A row of this weight or more is always taken, and one that is drawn stands for as much. */
    const double sure =
        fraction < 1 ? sum_of(dataset->rows, weights) / (fraction * (double)dataset->rows) : 0;
    const struct arena_mark mark = arena_mark(scratch);
    struct outer_sum sum = outer_sum_make(head, sketch->columns, scratch);
    double *room = arena_take(scratch, sketch->columns, sizeof *room);
    for (size_t r = 0; r < dataset->rows; r++) {
        if (weights[r] > sure * random_uniform(random)) {
            const struct row row = decoded_row(dataset, r, room);
            const double root = sqrt(fmax(weights[r], sure));
            if (row.indices == NULL) {
                add_dense_row(&sum, row.values, root);
            } else {
                add_sparse_row(&sum, row, root);
            }
        }
    }
    flush_panel(&sum);
    for (size_t a = 0; a < head->order; a++) {
        for (size_t b = a; b < head->order; b++) {
            *square++ = sum.square[a * head->order + b];
        }
    }
    arena_rewind(scratch, mark);
}
