#include "common/compress/select.h"

#include <math.h>

static double median_of_three(double a, double b, double c)
{
    return fmax(fmin(a, b), fmin(fmax(a, b), c));
}

/* Moves the items of [low, high) that are above `bar` to its front, and returns where they end.
 * It swaps every item, because a branch on each would be mispredicted half of the time. */
static size_t move_above(double *items, size_t low, size_t high, double bar)
{
    for (size_t i = low; i < high; i++) {
        const double item = items[i];
        items[i] = items[low];
        items[low] = item;
        low += item > bar;
    }
    return low;
}

/* Quickselect on positive items: moves the `rank` largest to the front, and returns the least of
 * them. The pivot's equals are set apart, which keeps it linear on the many ties of binary data. */
static double keep_largest(double *items, size_t count, size_t rank)
{
    size_t low = 0;
    size_t high = count;
    for (;;) {
        const double pivot =
            median_of_three(items[low], items[low + (high - low) / 2], items[high - 1]);
        const size_t larger = move_above(items, low, high, pivot);
        if (rank <= larger) {
            high = larger;
            continue;
        }
        low = move_above(items, larger, high, nextafter(pivot, 0));
        if (rank <= low) {
            return pivot;
        }
    }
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
