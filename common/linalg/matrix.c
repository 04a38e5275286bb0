#include "common/linalg/matrix.h"

#include <string.h>

#include "common/linalg/lanes.h"

VECTORISED static void dot_dense_rows(size_t rows, size_t columns, const double *matrix,
                                      const double *x, double *product)
{
    for (size_t row = 0; row < rows; row++) {
        product[row] = lanes_dot(columns, matrix + row * columns, x);
    }
}

/* Four rows at a time, so that the sum goes through memory a quarter as often. */
VECTORISED static void add_dense_rows(size_t rows, size_t columns, const double *restrict matrix,
                                      const double *restrict factors, double *restrict sum)
{
    size_t row = 0;
    for (; row + 4 <= rows; row += 4) {
        const double *a = matrix + row * columns;
        const double *f = factors + row;
        for (size_t j = 0; j < columns; j++) {
            sum[j] += (f[0] * a[j] + f[1] * a[columns + j]) +
                      (f[2] * a[2 * columns + j] + f[3] * a[3 * columns + j]);
        }
    }
    for (; row < rows; row++) {
        for (size_t j = 0; j < columns; j++) {
            sum[j] += factors[row] * matrix[row * columns + j];
        }
    }
}

void matrix_multiply(size_t rows, size_t columns, const double *matrix, const double *x,
                     double *product)
{
    dot_dense_rows(rows, columns, matrix, x, product);
}

void matrix_add_rows(size_t rows, size_t columns, const double *matrix, const double *factors,
                     double *sum)
{
    add_dense_rows(rows, columns, matrix, factors, sum);
}

/* ---- Coded matrices. Vector gathers would be a little faster on some processors, and several
 * times as slow on others. ---- */

void matrix_multiply_coded(size_t rows, size_t columns, const uint8_t *codes, const double *palette,
                           const double *x, double *product)
{
    const size_t whole = columns - columns % LANES;
    for (size_t row = 0; row < rows; row++, codes += columns) {
        double lanes[LANES] = {0};
        for (size_t j = 0; j < whole; j += LANES) {
            for (size_t lane = 0; lane < LANES; lane++) {
                lanes[lane] += palette[codes[j + lane]] * x[j + lane];
            }
        }
        double rest = 0;
        for (size_t j = whole; j < columns; j++) {
            rest += palette[codes[j]] * x[j];
        }
        product[row] = lanes_total(lanes) + rest;
    }
}

void matrix_add_coded_rows(size_t rows, size_t columns, const uint8_t *restrict codes,
                           const double *restrict palette, const double *restrict factors,
                           double *restrict sum)
{
    size_t row = 0;
    for (; row + 4 <= rows; row += 4) {
        const uint8_t *a = codes + row * columns;
        const double *f = factors + row;
        for (size_t j = 0; j < columns; j++) {
            sum[j] += (f[0] * palette[a[j]] + f[1] * palette[a[columns + j]]) +
                      (f[2] * palette[a[2 * columns + j]] + f[3] * palette[a[3 * columns + j]]);
        }
    }
    for (; row < rows; row++) {
        for (size_t j = 0; j < columns; j++) {
            sum[j] += factors[row] * palette[codes[row * columns + j]];
        }
    }
}

void matrix_decode(size_t count, const uint8_t *restrict codes, const double *restrict palette,
                   double *restrict values)
{
    /* Stores are what limits this, so each takes two values. */
    typedef double pair __attribute__((vector_size(2 * sizeof(double))));
    const size_t whole = count - count % LANES;
    for (size_t i = 0; i < whole; i += LANES) {
        for (size_t lane = 0; lane < LANES; lane += 2) {
            const pair both = {palette[codes[i + lane]], palette[codes[i + lane + 1]]};
            memcpy(values + i + lane, &both, sizeof both);
        }
    }
    for (size_t i = whole; i < count; i++) {
        values[i] = palette[codes[i]];
    }
}
