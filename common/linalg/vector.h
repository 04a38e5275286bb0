/* Plain vectors. Each result is the same on every machine. */
#ifndef N3PC_COMMON_LINALG_VECTOR_H
#define N3PC_COMMON_LINALG_VECTOR_H

#include <stdbool.h>
#include <stddef.h>

double vector_dot(size_t length, const double *a, const double *b);
double vector_norm(size_t length, const double *a);
double vector_largest_magnitude(size_t length, const double *a);
bool vector_is_finite(size_t length, const double *a);

/* sum += factor * a */
void vector_add_scaled(size_t length, double factor, const double *a, double *sum);
void vector_scale(size_t length, double factor, double *a);

/* difference = a - b, which may overwrite either. */
void vector_subtract(size_t length, const double *a, const double *b, double *difference);

void vector_copy(size_t length, const double *from, double *to);
void vector_clear(size_t length, double *a);

#endif
