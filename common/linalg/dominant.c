#include "common/linalg/dominant.h"

#include <math.h>

#include "common/linalg/lanczos.h"
#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"

enum {
    /* Lanczos is the faster way while the order is at least this many times the pairs wanted. */
    ORDER_PER_LANCZOS_PAIR = 16
};

/* The dominant pairs lie at the two ends of the whole spectrum. */
static bool dominant_of_all(uint32_t order, const double *matrix, uint32_t count, double *values,
                            double *vectors, struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    double *all_values = arena_take(scratch, order, sizeof *all_values);
    double *all_vectors = arena_take(scratch, (size_t)order * order, sizeof *all_vectors);
    const bool solved = symmetric_eigen(order, matrix, all_values, all_vectors, scratch);
    size_t low = 0;
    size_t high = (size_t)order - 1;
    for (size_t k = 0; solved && k < count; k++) {
        const size_t next = fabs(all_values[low]) > fabs(all_values[high]) ? low++ : high--;
        values[k] = all_values[next];
        vector_copy(order, all_vectors + next * order, vectors + k * order);
    }
    arena_rewind(scratch, mark);
    return solved;
}

bool dominant_eigen(uint32_t order, const double *matrix, uint32_t count, double *values,
                    double *vectors, struct arena *scratch)
{
    return (count <= order / ORDER_PER_LANCZOS_PAIR &&
            lanczos_dominant(order, matrix, count, values, vectors, scratch)) ||
           dominant_of_all(order, matrix, count, values, vectors, scratch);
}
