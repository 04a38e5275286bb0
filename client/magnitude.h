/* Tells numbers that can be worked with from those that overflow. */
#ifndef N3PC_CLIENT_MAGNITUDE_H
#define N3PC_CLIENT_MAGNITUDE_H

#include <stdbool.h>
#include <stddef.h>

#include "common/linalg/vector.h"

/* Whether the values are finite, and so small that the sum of all their squares is too. */
static inline bool magnitudes_are_safe(size_t length, const double *values)
{
    return vector_is_finite(length, values) && vector_largest_magnitude(length, values) < 1e140;
}

#endif
