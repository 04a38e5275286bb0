#include "common/loss/rows.h"

#include "common/linalg/matrix.h"
#include "common/linalg/sum.h"
#include "common/linalg/vector.h"
#include "common/util/memory.h"

enum {
    DOUBLES_IN_CACHE_LINE = 8,
    LONG_MEAN_ROW = 24,
    LONG_ROW = 127, /* from here on, one wrong guess a row hardly counts */
};

static size_t capped_length(const size_t *starts, size_t row)
{
    const size_t length = starts[row + 1] - starts[row];
    return length < LONG_ROW ? length : LONG_ROW;
}

static void sort_by_length(const size_t *starts, size_t first, size_t end, size_t *order)
{
    size_t places[LONG_ROW + 2] = {first};
    for (size_t row = first; row < end; row++) {
        places[capped_length(starts, row) + 1]++;
    }
    for (size_t length = 1; length <= LONG_ROW; length++) {
        places[length] += places[length - 1];
    }
    for (size_t row = first; row < end; row++) {
        order[places[capped_length(starts, row)]++] = row;
    }
}

size_t *rows_order(const struct dataset *dataset, size_t group)
{
    if (dataset->layout == DATASET_DENSE) {
        return NULL;
    }
    const size_t rows = dataset->rows;
    size_t *order = memory_resize(NULL, rows, sizeof *order);
    if (rows_entries(dataset) > LONG_MEAN_ROW * rows) {
        /* Long rows gain more from being read in the order in which they lie. */
        for (size_t row = 0; row < rows; row++) {
            order[row] = row;
        }
        return order;
    }
    for (size_t first = 0; first < rows; first += group) {
        sort_by_length(dataset->starts, first, rows - first < group ? rows : first + group, order);
    }
    return order;
}

static void predict_sparse(const struct row_run *run, const double *x, double *restrict margins)
{
    const size_t *starts = run->dataset->starts;
    const uint32_t *indices = run->dataset->indices;
    const double *values = run->dataset->values;
    for (size_t i = run->first; i < run->first + run->count; i++) {
        const size_t row = run->order[i];
        double margin = 0;
        for (size_t k = starts[row]; k < starts[row + 1]; k++) {
            margin += values == NULL ? x[indices[k]] : values[k] * x[indices[k]];
        }
        margins[row - run->first] = margin;
    }
}

static void add_sparse(const struct row_run *run, const double *factors, double *restrict sum)
{
    const size_t *starts = run->dataset->starts;
    const uint32_t *indices = run->dataset->indices;
    const double *values = run->dataset->values;
    for (size_t i = run->first; i < run->first + run->count; i++) {
        const size_t row = run->order[i];
        const double factor = factors[row - run->first];
        for (size_t k = starts[row]; k < starts[row + 1]; k++) {
            sum[indices[k]] += values == NULL ? factor : factor * values[k];
        }
    }
}

static const double *dense_rows(const struct row_run *run)
{
    return run->dataset->values + run->first * run->dataset->columns;
}

static const uint8_t *coded_rows(const struct row_run *run)
{
    return run->dataset->codes + run->first * run->dataset->columns;
}

const double *rows_dense(const struct dataset *dataset, size_t row, double *room)
{
    const size_t first = row * dataset->columns;
    if (dataset->codes == NULL) {
        return dataset->values + first;
    }
    matrix_decode(dataset->columns, dataset->codes + first, dataset->palette, room);
    return room;
}

void rows_predict(const struct row_run *run, const double *x, double *margins)
{
    const struct dataset *dataset = run->dataset;
    if (dataset->codes != NULL) {
        matrix_multiply_coded(run->count, dataset->columns, coded_rows(run), dataset->palette, x,
                              margins);
    } else if (dataset->layout == DATASET_DENSE) {
        matrix_multiply(run->count, dataset->columns, dense_rows(run), x, margins);
    } else {
        predict_sparse(run, x, margins);
    }
    if (dataset->offsets != NULL) {
        vector_add_scaled(run->count, 1, dataset->offsets + run->first, margins);
    }
}

void rows_add(const struct row_run *run, const double *factors, double *sum)
{
    const struct dataset *dataset = run->dataset;
    if (dataset->codes != NULL) {
        matrix_add_coded_rows(run->count, dataset->columns, coded_rows(run), dataset->palette,
                              factors, sum);
    } else if (dataset->layout == DATASET_DENSE) {
        matrix_add_rows(run->count, dataset->columns, dense_rows(run), factors, sum);
    } else {
        add_sparse(run, factors, sum);
    }
}

struct row rows_at(const struct dataset *dataset, size_t row)
{
    if (dataset->codes != NULL) {
        return (struct row){dataset->columns, NULL, dataset->palette,
                            dataset->codes + row * dataset->columns};
    }
    if (dataset->layout == DATASET_DENSE) {
        return (struct row){dataset->columns, NULL, dataset->values + row * dataset->columns, NULL};
    }
    const size_t start = dataset->starts[row];
    return (struct row){dataset->starts[row + 1] - start, dataset->indices + start,
                        dataset->values != NULL ? dataset->values + start : NULL, NULL};
}

void rows_add_one(const struct dataset *dataset, size_t row, double *sum)
{
    const struct row entries = rows_at(dataset, row);
    for (size_t k = 0; k < entries.length; k++) {
        sum[row_column(entries, k)] += row_value(entries, k);
    }
}

void rows_predict_precisely(const struct row_run *run, const double *x, double *margins,
                            double *remainders)
{
    const double *offsets = run->dataset->offsets;
    for (size_t r = 0; r < run->count; r++) {
        const struct row row = rows_at(run->dataset, run->first + r);
        double sum = offsets != NULL ? offsets[run->first + r] : 0;
        double carry = 0;
        for (size_t k = 0; k < row.length; k++) {
            sum_add_product(row_value(row, k), x[row_column(row, k)], &sum, &carry);
        }
        margins[r] = sum + carry;
        if (remainders != NULL) {
            remainders[r] = carry - (margins[r] - sum);
        }
    }
}

void rows_add_precisely(const struct row_run *run, const double *factors, double *sums,
                        double *carries)
{
    for (size_t r = 0; r < run->count; r++) {
        const struct row row = rows_at(run->dataset, run->first + r);
        for (size_t k = 0; k < row.length; k++) {
            const size_t column = row_column(row, k);
            sum_add_product(factors[r], row_value(row, k), &sums[column], &carries[column]);
        }
    }
}

void rows_expand(const struct dataset *dataset, size_t row, double *values)
{
    const struct row entries = rows_at(dataset, row);
    if (dataset->layout == DATASET_DENSE && dataset->codes == NULL) {
        vector_copy(entries.length, entries.values, values);
        return;
    }
    vector_clear(dataset->columns, values);
    for (size_t k = 0; k < entries.length; k++) {
        values[row_column(entries, k)] = row_value(entries, k);
    }
}

void rows_prefetch(const struct dataset *dataset, size_t row)
{
    const struct row entries = rows_at(dataset, row);
    if (entries.values != NULL && entries.codes == NULL && entries.length > 0) {
        for (size_t k = 0; k < entries.length; k += DOUBLES_IN_CACHE_LINE) {
            __builtin_prefetch(entries.values + k);
        }
        __builtin_prefetch(entries.values + entries.length - 1);
    }
}

size_t rows_entries(const struct dataset *dataset)
{
    return dataset->layout == DATASET_DENSE ? dataset->rows * dataset->columns
                                            : dataset->starts[dataset->rows] - dataset->starts[0];
}
