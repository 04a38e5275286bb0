/* Sets of LIBSVM indices. */
#ifndef N3PC_COMMON_DATA_FEATURES_H
#define N3PC_COMMON_DATA_FEATURES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/util/arena.h"
#include "common/util/error.h"

struct features {
    uint32_t *indices; /* rising */
    size_t count;
};

/* The distinct ones among any indices. The caller frees the result's array. */
struct features features_among(const uint32_t *indices, size_t count);

/* Likewise, every index from 0 or 1 up to the highest. */
struct features features_up_to(uint32_t highest, bool index_zero);

/* Likewise, those in either set. */
struct features features_unite(struct features a, struct features b);

/* The first position from `start` on whose index is at least `index`, or the count. It takes time
 * in the logarithm of the distance. */
size_t features_seek(struct features set, size_t start, uint32_t index);

/* Finds an index's position in about constant time. */
struct feature_finder {
    struct features set;
    unsigned shift;
    uint32_t *starts; /* the first position of each value of index >> shift */
    size_t buckets;
};

#define NO_FEATURE UINT32_MAX

struct feature_finder feature_finder_make(struct features set, struct arena *arena);
uint32_t feature_finder_find(const struct feature_finder *finder, uint32_t index);

/* As messages hold a set: each index as its distance from the one before, less 1. Only gaps that
 * have passed features_check() may be turned back. Without any, the set is all up to `highest`. */
uint32_t *features_to_gaps(struct features set, struct arena *arena);
bool features_check(uint32_t highest, const uint32_t *gaps, size_t count, struct error *error);
struct features features_of_gaps(const uint32_t *gaps, size_t count, struct arena *arena);

#endif
