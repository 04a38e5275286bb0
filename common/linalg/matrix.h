/* Dense matrices, stored a row at a time. Each result is the same on every machine. */
#ifndef N3PC_COMMON_LINALG_MATRIX_H
#define N3PC_COMMON_LINALG_MATRIX_H

#include <stddef.h>
#include <stdint.h>

/* product = matrix * x */
void matrix_multiply(size_t rows, size_t columns, const double *matrix, const double *x,
                     double *product);

/* sum += matrix' * factors */
void matrix_add_rows(size_t rows, size_t columns, const double *matrix, const double *factors,
                     double *sum);

/* The same two, to the bit, for a matrix whose entries are palette[codes[i]]. */
void matrix_multiply_coded(size_t rows, size_t columns, const uint8_t *codes, const double *palette,
                           const double *x, double *product);
void matrix_add_coded_rows(size_t rows, size_t columns, const uint8_t *codes, const double *palette,
                           const double *factors, double *sum);

/* values[i] = palette[codes[i]] */
void matrix_decode(size_t count, const uint8_t *codes, const double *palette, double *values);

#endif
