#include "common/data/features.h"

#include <stdlib.h>

#include "common/util/limits.h"
#include "common/util/number.h"

enum {
    DIGIT_BITS = 11,
    DIGITS = 1 << DIGIT_BITS,
};

static struct features among_marked(const uint32_t *indices, size_t count, uint32_t highest)
{
    const size_t words = highest / 64 + 1;
    uint64_t *marks = memory_zeroed(words, sizeof *marks);
    for (size_t i = 0; i < count; i++) {
        marks[indices[i] / 64] |= UINT64_C(1) << indices[i] % 64;
    }
    struct features set = {memory_resize(NULL, smaller(count, highest + 1UL), sizeof(uint32_t)), 0};
    for (size_t word = 0; word < words; word++) {
        for (uint64_t bits = marks[word]; bits != 0; bits &= bits - 1) {
            set.indices[set.count++] = (uint32_t)(64 * word + (size_t)__builtin_ctzll(bits));
        }
    }
    free(marks);
    return set;
}

static void sort_by_digit(const uint32_t *from, size_t count, unsigned shift, uint32_t *to)
{
    size_t places[DIGITS + 1] = {0};
    for (size_t i = 0; i < count; i++) {
        places[(from[i] >> shift) % DIGITS + 1]++;
    }
    for (size_t digit = 1; digit < DIGITS; digit++) {
        places[digit] += places[digit - 1];
    }
    for (size_t i = 0; i < count; i++) {
        to[places[(from[i] >> shift) % DIGITS]++] = from[i];
    }
}

static struct features among_sorted(const uint32_t *indices, size_t count)
{
    struct features set = {memory_resize(NULL, count, sizeof(uint32_t)), 0};
    uint32_t *spare = memory_resize(NULL, count, sizeof *spare);
    sort_by_digit(indices, count, 0, set.indices);
    sort_by_digit(set.indices, count, DIGIT_BITS, spare);
    sort_by_digit(spare, count, 2 * DIGIT_BITS, set.indices);
    free(spare);
    for (size_t i = 0; i < count; i++) {
        if (set.count == 0 || set.indices[i] != set.indices[set.count - 1]) {
            set.indices[set.count++] = set.indices[i];
        }
    }
    return set;
}

struct features features_among(const uint32_t *indices, size_t count)
{
    uint32_t highest = 0;
    for (size_t i = 0; i < count; i++) {
        highest = indices[i] > highest ? indices[i] : highest;
    }
    /* A bit for every index is the faster way, while it takes less memory than a sort. */
    return highest / 64 <= count ? among_marked(indices, count, highest)
                                 : among_sorted(indices, count);
}

struct features features_up_to(uint32_t highest, bool index_zero)
{
    const size_t count = (size_t)highest + index_zero;
    const struct features set = {memory_resize(NULL, count, sizeof(uint32_t)), count};
    for (uint32_t i = 0; i < count; i++) {
        set.indices[i] = i + !index_zero;
    }
    return set;
}

struct features features_unite(struct features a, struct features b)
{
    struct features set = {memory_resize(NULL, a.count + b.count, sizeof(uint32_t)), 0};
    for (size_t i = 0, k = 0; i < a.count || k < b.count;) {
        const uint32_t of_a = i < a.count ? a.indices[i] : NO_FEATURE;
        const uint32_t of_b = k < b.count ? b.indices[k] : NO_FEATURE;
        set.indices[set.count++] = of_a < of_b ? of_a : of_b;
        i += of_a <= of_b;
        k += of_b <= of_a;
    }
    return set;
}

size_t features_seek(struct features set, size_t start, uint32_t index)
{
    size_t end = start;
    for (size_t stride = 1; end < set.count && set.indices[end] < index; stride *= 2) {
        start = end + 1;
        end += stride;
    }
    end = smaller(end, set.count);
    while (start < end) {
        const size_t middle = start + (end - start) / 2;
        if (set.indices[middle] < index) {
            start = middle + 1;
        } else {
            end = middle;
        }
    }
    return start;
}

struct feature_finder feature_finder_make(struct features set, struct arena *arena)
{
    struct feature_finder finder = {.set = set};
    const uint32_t highest = set.count > 0 ? set.indices[set.count - 1] : 0;
    while (highest >> finder.shift > 4 * set.count) {
        finder.shift++;
    }
    finder.buckets = (highest >> finder.shift) + 1UL;
    finder.starts = arena_zeroed(arena, finder.buckets + 1, sizeof *finder.starts);
    for (size_t i = 0; i < set.count; i++) {
        finder.starts[(set.indices[i] >> finder.shift) + 1]++;
    }
    for (size_t bucket = 0; bucket < finder.buckets; bucket++) {
        finder.starts[bucket + 1] += finder.starts[bucket];
    }
    return finder;
}

uint32_t feature_finder_find(const struct feature_finder *finder, uint32_t index)
{
    const size_t bucket = index >> finder->shift;
    if (bucket >= finder->buckets) {
        return NO_FEATURE;
    }
    const struct features before_next = {finder->set.indices, finder->starts[bucket + 1]};
    size_t position = finder->starts[bucket];
    if (finder->shift > 0 && before_next.count > position + 1) {
        position = features_seek(before_next, position, index);
    }
    const bool found = position < before_next.count &&
                       (finder->shift == 0 || before_next.indices[position] == index);
    return found ? (uint32_t)position : NO_FEATURE;
}

uint32_t *features_to_gaps(struct features set, struct arena *arena)
{
    uint32_t *gaps = arena_take(arena, set.count, sizeof *gaps);
    for (size_t i = 0; i < set.count; i++) {
        gaps[i] = i > 0 ? set.indices[i] - set.indices[i - 1] - 1 : set.indices[0];
    }
    return gaps;
}

bool features_check(uint32_t highest, const uint32_t *gaps, size_t count, struct error *error)
{
    if (count == 0 && highest > MAX_DIMENSION) {
        return error_set(error, ERROR_INPUT,
                         "index %u is past the limit of %d for features that are not listed",
                         highest, MAX_DIMENSION);
    }
    if (count > MAX_COEFFICIENTS) {
        return error_set(error, ERROR_INPUT, "%zu features are past the limit of %d", count,
                         MAX_COEFFICIENTS);
    }
    uint64_t end = count;
    for (size_t i = 0; i < count; i++) {
        end += gaps[i];
    }
    return (end <= MAX_INDEX + UINT64_C(1) && highest <= MAX_INDEX) ||
           error_set(error, ERROR_INPUT, "an index is past the limit of %d", MAX_INDEX);
}

struct features features_of_gaps(const uint32_t *gaps, size_t count, struct arena *arena)
{
    const struct features set = {arena_take(arena, count, sizeof(uint32_t)), count};
    uint32_t next = 0;
    for (size_t i = 0; i < count; i++) {
        set.indices[i] = next + gaps[i];
        next = set.indices[i] + 1;
    }
    return set;
}
