#include "common/data/samples.h"

#include <stdlib.h>
#include <string.h>

#include "common/data/dataset.h"
#include "common/data/digest.h"
#include "common/util/memory.h"

enum {
    SHED_ENTRIES = 1 << 20
};

struct samples samples_allocate(size_t rows, size_t entries, bool with_values)
{
    struct samples samples = {
        .starts = memory_resize(NULL, rows + 1, sizeof *samples.starts),
        .indices = memory_resize(NULL, entries, sizeof *samples.indices),
        .values = with_values ? memory_resize(NULL, entries, sizeof *samples.values) : NULL,
        .labels = memory_resize(NULL, rows, sizeof *samples.labels),
        .lines = memory_resize(NULL, rows, sizeof *samples.lines),
    };
    samples.starts[0] = 0;
    return samples;
}

struct samples samples_allocate_dense(const struct samples *shape, size_t rows, bool is_coded)
{
    const size_t width = samples_width(shape);
    return (struct samples){
        .values = is_coded ? NULL : memory_zeroed_in_bulk(rows, width * sizeof(double)),
        .codes = is_coded ? memory_zeroed_in_bulk(rows, width) : NULL,
        .labels = memory_resize(NULL, rows, sizeof(double)),
        .lines = memory_resize(NULL, rows, sizeof(uint32_t)),
        .highest_index = shape->highest_index,
        .index_zero = shape->index_zero,
    };
}

void samples_free(struct samples *samples)
{
    free(samples->starts);
    free(samples->indices);
    free(samples->values);
    free(samples->codes);
    free(samples->palette);
    free(samples->labels);
    free(samples->lines);
    *samples = (struct samples){0};
}

void samples_find_extent(struct samples *samples)
{
    uint32_t lowest = UINT32_MAX;
    uint32_t highest = 0;
    const size_t entries = samples->starts[samples->rows];
    for (size_t i = 0; i < entries; i++) {
        const uint32_t index = samples->indices[i];
        lowest = index < lowest ? index : lowest;
        highest = index > highest ? index : highest;
    }
    samples->highest_index = highest;
    samples->index_zero = lowest == 0;
}

static size_t first_entry(const struct samples *samples, size_t row)
{
    return samples_are_dense(samples) ? row * samples_width(samples) : samples->starts[row];
}

void samples_append(struct samples *to, const struct samples *from, size_t row)
{
    const size_t source = first_entry(from, row);
    const size_t size = first_entry(from, row + 1) - source;
    const size_t target = first_entry(to, to->rows);
    if (from->values != NULL) {
        memcpy(to->values + target, from->values + source, size * sizeof *to->values);
    }
    if (from->codes != NULL) {
        memcpy(to->codes + target, from->codes + source, size);
    }
    if (!samples_are_dense(from)) {
        memcpy(to->indices + target, from->indices + source, size * sizeof *to->indices);
        to->starts[to->rows + 1] = target + size;
    }
    to->labels[to->rows] = from->labels[row];
    to->lines[to->rows++] = from->lines[row];
}

static struct samples allocate_part(const struct samples *whole, size_t first, size_t step)
{
    size_t rows = 0;
    size_t entries = 0;
    for (size_t row = first; row < whole->rows; row += step) {
        rows++;
        entries += first_entry(whole, row + 1) - first_entry(whole, row);
    }
    if (!samples_are_dense(whole) || rows == 0) {
        return samples_allocate(rows, entries, whole->values != NULL);
    }
    struct samples part = samples_allocate_dense(whole, rows, whole->codes != NULL);
    if (whole->codes != NULL) {
        part.palette = memory_copy(whole->palette, PALETTE_SIZE, sizeof *part.palette);
    }
    return part;
}

void samples_deal(struct samples *whole, size_t count, struct samples *parts)
{
    for (size_t i = 0; i < count; i++) {
        parts[i] = allocate_part(whole, i, count);
    }
    size_t shed = 0;
    for (size_t row = 0, part = 0; row < whole->rows;
         row++, part = part + 1 < count ? part + 1 : 0) {
        samples_append(&parts[part], whole, row);
        const size_t done = first_entry(whole, row + 1);
        if (done - shed >= SHED_ENTRIES) {
            memory_shed(whole->indices, sizeof *whole->indices, shed, done);
            memory_shed(whole->values, sizeof *whole->values, shed, done);
            memory_shed(whole->codes, sizeof *whole->codes, shed, done);
            shed = done;
        }
    }
    samples_free(whole);
    for (size_t i = 0; i < count; i++) {
        if (!samples_are_dense(&parts[i])) {
            samples_find_extent(&parts[i]);
        }
    }
}

/* Stored checkpoints have the fingerprints of indices that took two bytes. */
static uint64_t digest_indices(uint64_t digest, const struct samples *samples, size_t entries)
{
    if (samples->highest_index > UINT16_MAX) {
        return digest_bytes(digest, samples->indices, entries * sizeof *samples->indices);
    }
    uint16_t word[4] = {0};
    size_t first = 0;
    for (; first + COUNT_OF(word) <= entries; first += COUNT_OF(word)) {
        uint64_t packed = 0;
        for (size_t i = 0; i < COUNT_OF(word); i++) {
            word[i] = (uint16_t)samples->indices[first + i];
        }
        memcpy(&packed, word, sizeof packed);
        digest = digest_word(digest, packed);
    }
    for (size_t i = first; i < entries; i++) {
        word[i - first] = (uint16_t)samples->indices[i];
    }
    return digest_bytes(digest, word, (entries - first) * sizeof *word);
}

struct features samples_features(const struct samples *samples)
{
    return samples_are_dense(samples)
               ? features_up_to(samples->highest_index, samples->index_zero)
               : features_among(samples->indices, samples->starts[samples->rows]);
}

uint64_t samples_fingerprint(const struct samples *samples)
{
    const size_t entries = first_entry(samples, samples->rows);
    uint64_t digest = digest_bytes(0, samples->labels, samples->rows * sizeof *samples->labels);
    if (!samples_are_dense(samples)) {
        digest = digest_bytes(digest, samples->starts + 1, samples->rows * sizeof *samples->starts);
        digest = digest_indices(digest, samples, entries);
    }
    if (samples->values != NULL) {
        digest = digest_bytes(digest, samples->values, entries * sizeof *samples->values);
    }
    if (samples->codes != NULL) {
        digest = digest_bytes(digest, samples->palette, PALETTE_SIZE * sizeof *samples->palette);
        digest = digest_bytes(digest, samples->codes, entries);
    }
    return digest;
}
