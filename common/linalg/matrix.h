/* Dense matrices, stored a row at a time. Each result is the same on every machine. */
#ifndef N3PC_COMMON_LINALG_MATRIX_H
#define N3PC_COMMON_LINALG_MATRIX_H

#include <stddef.h>

/* product = matrix * x */
void matrix_multiply(size_t rows, size_t columns, const double *matrix, const double *x,
                     double *product);

/* sum += matrix' * factors */
void matrix_add_rows(size_t rows, size_t columns, const double *matrix, const double *factors,
                     double *sum);

#endif
