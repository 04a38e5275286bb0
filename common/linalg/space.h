/* Where an array of numbers lives: in a vector, or in a symmetric matrix.
 *
 * A symmetric matrix is packed as its upper triangle, a row at a time (the "L" packing of
 * column-major LAPACK), and an index into that array is a position. */
#ifndef N3PC_COMMON_LINALG_SPACE_H
#define N3PC_COMMON_LINALG_SPACE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct space {
    uint32_t order;
    bool is_matrix;
    size_t length; /* of an array in this space */
    /* The rising position of each element, when the rest of a matrix is always zero; NULL when
     * the array is whole. */
    const uint32_t *positions;
};

static inline size_t triangle_size(uint32_t order)
{
    return (size_t)order * (order + 1) / 2;
}

/* For row <= column. */
static inline size_t triangle_position(uint32_t order, uint32_t row, uint32_t column)
{
    return (size_t)row * (2 * (size_t)order - row - 1) / 2 + column;
}

static inline struct space space_of_vector(uint32_t order)
{
    return (struct space){order, false, order, NULL};
}

static inline struct space space_of_matrix(uint32_t order)
{
    return (struct space){order, true, triangle_size(order), NULL};
}

/* The length of the array if it were whole. */
static inline size_t space_whole_length(const struct space *space)
{
    return space->is_matrix ? triangle_size(space->order) : space->order;
}

static inline uint32_t space_position(const struct space *space, size_t element)
{
    return space->positions != NULL ? space->positions[element] : (uint32_t)element;
}

/* The first element from `start` on whose position is at least `position`, or the length. */
size_t space_find(const struct space *space, size_t start, size_t position);

/* The square of the Euclidean norm of a - b, or of the Frobenius norm of the full matrix. */
double space_squared_distance(const struct space *space, const double *a, const double *b);

#endif
