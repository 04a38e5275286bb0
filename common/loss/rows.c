#include "common/loss/rows.h"

#include "common/linalg/matrix.h"
#include "common/linalg/vector.h"

static void predict_ones(const size_t *starts, const uint16_t *indices, size_t count,
                         const double *x, double *restrict margins)
{
    for (size_t r = 0; r < count; r++) {
        double margin = 0;
        for (size_t k = starts[r]; k < starts[r + 1]; k++) {
            margin += x[indices[k]];
        }
        margins[r] = margin;
    }
}

static void predict_values(const size_t *starts, const uint16_t *indices, const double *values,
                           size_t count, const double *x, double *restrict margins)
{
    for (size_t r = 0; r < count; r++) {
        double margin = 0;
        for (size_t k = starts[r]; k < starts[r + 1]; k++) {
            margin += values[k] * x[indices[k]];
        }
        margins[r] = margin;
    }
}

static void add_ones(const size_t *starts, const uint16_t *indices, size_t count,
                     const double *factors, double *restrict sum)
{
    for (size_t r = 0; r < count; r++) {
        for (size_t k = starts[r]; k < starts[r + 1]; k++) {
            sum[indices[k]] += factors[r];
        }
    }
}

static void add_values(const size_t *starts, const uint16_t *indices, const double *values,
                       size_t count, const double *factors, double *restrict sum)
{
    for (size_t r = 0; r < count; r++) {
        for (size_t k = starts[r]; k < starts[r + 1]; k++) {
            sum[indices[k]] += factors[r] * values[k];
        }
    }
}

void rows_predict(const struct dataset *dataset, size_t first, size_t count, const double *x,
                  double *margins)
{
    if (dataset->layout == DATASET_DENSE) {
        matrix_multiply(count, dataset->columns, dataset->values + first * dataset->columns, x,
                        margins);
    } else if (dataset->values == NULL) {
        predict_ones(dataset->starts + first, dataset->indices, count, x, margins);
    } else {
        predict_values(dataset->starts + first, dataset->indices, dataset->values, count, x,
                       margins);
    }
    if (dataset->offsets != NULL) {
        vector_add_scaled(count, 1, dataset->offsets + first, margins);
    }
}

void rows_add(const struct dataset *dataset, size_t first, size_t count, const double *factors,
              double *sum)
{
    if (dataset->layout == DATASET_DENSE) {
        matrix_add_rows(count, dataset->columns, dataset->values + first * dataset->columns,
                        factors, sum);
    } else if (dataset->values == NULL) {
        add_ones(dataset->starts + first, dataset->indices, count, factors, sum);
    } else {
        add_values(dataset->starts + first, dataset->indices, dataset->values, count, factors, sum);
    }
}

size_t rows_entries(const struct dataset *dataset)
{
    return dataset->layout == DATASET_DENSE ? dataset->rows * dataset->columns
                                            : dataset->starts[dataset->rows] - dataset->starts[0];
}
