/* The rows of a LIBSVM file, with labels and indices as they were written. */
#ifndef N3PC_COMMON_DATA_SAMPLES_H
#define N3PC_COMMON_DATA_SAMPLES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Row r is the entries from starts[r] to starts[r + 1], by rising index. */
struct samples {
    size_t rows;
    size_t *starts;
    uint16_t *indices;
    double *values; /* NULL when all of them are 1 */
    double *labels; /* NaN for a row without one */
    uint32_t *lines;

    uint32_t highest_index;
    bool index_zero;
};

/* Room for that many rows and entries, with no rows yet. */
struct samples samples_allocate(size_t rows, size_t entries, bool with_values);
void samples_free(struct samples *samples);

/* Works out highest_index and index_zero from the rows. */
void samples_find_extent(struct samples *samples);

/* A copy of the rows first, first + step, and so on. */
struct samples samples_select(const struct samples *samples, size_t first, size_t step);

uint64_t samples_fingerprint(const struct samples *samples);

#endif
