/* The rows of a LIBSVM file, with labels and indices as they were written. */
#ifndef N3PC_COMMON_DATA_SAMPLES_H
#define N3PC_COMMON_DATA_SAMPLES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/data/features.h"

/* Row r is the entries from starts[r] to starts[r + 1], by rising index.
 * Dense samples have no `starts` and no `indices`. Each row then has a value for every index up to
 * the highest, from 0 or from 1, in `values` or else in `codes`. */
struct samples {
    size_t rows;
    size_t *starts;
    uint32_t *indices;
    double *values; /* NULL when all of them are 1 */
    uint8_t *codes; /* positions in the palette, as in a dataset */
    double *palette;
    double *labels; /* NaN for a row without one */
    uint32_t *lines;

    uint32_t highest_index;
    bool index_zero;
};

static inline bool samples_are_dense(const struct samples *samples)
{
    return samples->starts == NULL;
}

/* Of a dense row. */
static inline uint32_t samples_width(const struct samples *samples)
{
    return samples->highest_index + samples->index_zero;
}

/* Room for that many rows and entries, with no rows yet. */
struct samples samples_allocate(size_t rows, size_t entries, bool with_values);

/* Likewise, for dense rows of zeros with the extent of `shape`. Coded ones lack their palette. */
struct samples samples_allocate_dense(const struct samples *shape, size_t rows, bool is_coded);

void samples_free(struct samples *samples);

/* Works out highest_index and index_zero from sparse rows. */
void samples_find_extent(struct samples *samples);

/* Copies a row to the end of samples of the same form, which have room for it. */
void samples_append(struct samples *to, const struct samples *from, size_t row);

/* Gives row i to parts[i % count]. It frees `whole` as it goes, so no row is in memory twice. */
void samples_deal(struct samples *whole, size_t count, struct samples *parts);

/* The indices in use; the caller frees their array. */
struct features samples_features(const struct samples *samples);

uint64_t samples_fingerprint(const struct samples *samples);

#endif
