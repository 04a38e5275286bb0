#include "common/linalg/vector.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "common/linalg/lanes.h"
#include "common/util/double_bits.h"

VECTORISED static double dot_vectors(size_t length, const double *a, const double *b)
{
    return lanes_dot(length, a, b);
}

/* Magnitudes have the order of their bits, in which NaN comes last. */
VECTORISED static double find_largest_magnitude(size_t length, const double *a)
{
    int64_t largest = 0;
    for (size_t i = 0; i < length; i++) {
        const int64_t bits = (int64_t)(bits_of_double(a[i]) & INT64_MAX);
        largest = bits > largest ? bits : largest;
    }
    return double_of_bits((uint64_t)largest);
}

VECTORISED static void add_scaled_vector(size_t length, double factor, const double *a, double *sum)
{
#pragma omp simd
    for (size_t i = 0; i < length; i++) {
        sum[i] += factor * a[i];
    }
}

VECTORISED static void scale_vector(size_t length, double factor, double *a)
{
    for (size_t i = 0; i < length; i++) {
        a[i] *= factor;
    }
}

VECTORISED static void subtract_vectors(size_t length, const double *a, const double *b,
                                        double *difference)
{
#pragma omp simd
    for (size_t i = 0; i < length; i++) {
        difference[i] = a[i] - b[i];
    }
}

double vector_dot(size_t length, const double *a, const double *b)
{
    return dot_vectors(length, a, b);
}

double vector_norm(size_t length, const double *a)
{
    const double squares = dot_vectors(length, a, a);
    if (squares >= DBL_MIN / DBL_EPSILON && squares <= DBL_MAX) {
        return sqrt(squares);
    }
    /* The squares overflowed or vanished. */
    const double largest = find_largest_magnitude(length, a);
    if (largest == 0 || !isfinite(largest)) {
        return largest;
    }
    double scaled = 0;
    for (size_t i = 0; i < length; i++) {
        scaled += (a[i] / largest) * (a[i] / largest);
    }
    return largest * sqrt(scaled);
}

double vector_largest_magnitude(size_t length, const double *a)
{
    return find_largest_magnitude(length, a);
}

bool vector_is_finite(size_t length, const double *a)
{
    return isfinite(find_largest_magnitude(length, a));
}

void vector_add_scaled(size_t length, double factor, const double *a, double *sum)
{
    add_scaled_vector(length, factor, a, sum);
}

void vector_scale(size_t length, double factor, double *a)
{
    scale_vector(length, factor, a);
}

void vector_subtract(size_t length, const double *a, const double *b, double *difference)
{
    subtract_vectors(length, a, b, difference);
}

void vector_copy(size_t length, const double *from, double *to)
{
    if (length > 0) {
        memmove(to, from, length * sizeof *to);
    }
}

void vector_clear(size_t length, double *a)
{
    if (length > 0) {
        memset(a, 0, length * sizeof *a);
    }
}
