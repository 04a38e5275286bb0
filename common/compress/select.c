#include "common/compress/select.h"

#include <math.h>

static double median_of_three(double a, double b, double c)
{
    return fmax(fmin(a, b), fmin(fmax(a, b), c));
}

/* Hoare's selection: moves the `rank` largest to the front, and returns the least of them.
 * Both scans stop at the pivot, which keeps it linear on the many ties of binary data. */
static double keep_largest(double *items, size_t count, size_t rank)
{
    const ptrdiff_t target = (ptrdiff_t)rank - 1;
    ptrdiff_t low = 0;
    ptrdiff_t high = (ptrdiff_t)count - 1;
    while (low < high) {
        const double pivot =
            median_of_three(items[low], items[low + (high - low) / 2], items[high]);
        ptrdiff_t left = low;
        ptrdiff_t right = high;
        while (left <= right) {
            while (items[left] > pivot) {
                left++;
            }
            while (items[right] < pivot) {
                right--;
            }
            if (left <= right) {
                const double swapped = items[left];
                items[left++] = items[right];
                items[right--] = swapped;
            }
        }
        if (right < target) {
            low = left;
        }
        if (target < left) {
            high = right;
        }
    }
    return items[target];
}

/* Keeps a short list of candidates, and a bar that rises each time the list is cut back. Most
 * values fail the bar, so the cost is little more than one pass. */
double select_magnitude(size_t length, const double *values, size_t rank, struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    const size_t capacity = rank < length / 3 ? 3 * rank : length + 1;
    double *candidates = arena_take(scratch, capacity, sizeof *candidates);
    size_t count = 0;
    double bar = 0;
    for (size_t i = 0; i < length; i++) {
        candidates[count] = fabs(values[i]);
        count += candidates[count] > bar;
        if (count == capacity) {
            bar = keep_largest(candidates, count, rank);
            count = rank;
        }
    }
    const double magnitude = count >= rank ? keep_largest(candidates, count, rank) : 0;
    arena_rewind(scratch, mark);
    return magnitude;
}
