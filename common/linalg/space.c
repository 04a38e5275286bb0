#include "common/linalg/space.h"

size_t space_find(const struct space *space, size_t start, size_t position)
{
    if (space->positions == NULL) {
        return position;
    }
    /* Callers walk upward in small steps, so gallop before bisecting. */
    size_t end = start;
    for (size_t stride = 1; end < space->length && space->positions[end] < position; stride *= 2) {
        start = end + 1;
        end = space->length - end > stride ? end + stride : space->length;
    }
    while (start < end) {
        const size_t middle = start + (end - start) / 2;
        if (space->positions[middle] < position) {
            start = middle + 1;
        } else {
            end = middle;
        }
    }
    return start;
}

static double sum_of_squared_differences(size_t length, const double *a, const double *b)
{
    enum {
        LANES = 4
    };
    double sums[LANES] = {0};
    size_t i = 0;
    for (; i + LANES <= length; i += LANES) {
        for (size_t lane = 0; lane < LANES; lane++) {
            sums[lane] += (a[i + lane] - b[i + lane]) * (a[i + lane] - b[i + lane]);
        }
    }
    for (; i < length; i++) {
        sums[0] += (a[i] - b[i]) * (a[i] - b[i]);
    }
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

double space_squared_distance(const struct space *space, const double *a, const double *b)
{
    const double stored = sum_of_squared_differences(space->length, a, b);
    if (!space->is_matrix) {
        return stored;
    }
    double diagonal = 0;
    size_t element = 0;
    for (uint32_t row = 0; row < space->order; row++) {
        const size_t position = triangle_position(space->order, row, row);
        element = space_find(space, element, position);
        if (element < space->length && space_position(space, element) == position) {
            diagonal += (a[element] - b[element]) * (a[element] - b[element]);
        }
    }
    return 2 * stored - diagonal;
}
