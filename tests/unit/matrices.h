/* Random vectors and symmetric matrices for the tests of compression, and their norms worked
 * out the long way. */
#ifndef N3PC_TESTS_UNIT_MATRICES_H
#define N3PC_TESTS_UNIT_MATRICES_H

#include <stddef.h>

#include "common/linalg/space.h"
#include "common/util/arena.h"
#include "common/util/random.h"

static inline double *draw_array(const struct space *space, double scale, struct random *random,
                                 struct arena *arena)
{
    double *array = arena_take(arena, space->length, sizeof *array);
    for (size_t i = 0; i < space->length; i++) {
        array[i] = scale * random_normal(random);
    }
    return array;
}

/* Of a - b, in a whole space: over the stored entries, or over the full matrix. */
static inline double stored_square(const struct space *space, const double *a, const double *b)
{
    double sum = 0;
    for (size_t i = 0; i < space->length; i++) {
        sum += (a[i] - b[i]) * (a[i] - b[i]);
    }
    return sum;
}

static inline double frobenius_square(const struct space *space, const double *a, const double *b)
{
    if (!space->is_matrix) {
        return stored_square(space, a, b);
    }
    double sum = 0;
    size_t i = 0;
    for (uint32_t row = 0; row < space->order; row++) {
        for (uint32_t column = row; column < space->order; column++, i++) {
            sum += (row == column ? 1 : 2) * (a[i] - b[i]) * (a[i] - b[i]);
        }
    }
    return sum;
}

#endif
