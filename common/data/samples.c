#include "common/data/samples.h"

#include <stdlib.h>
#include <string.h>

#include "common/data/digest.h"
#include "common/util/memory.h"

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

void samples_free(struct samples *samples)
{
    free(samples->starts);
    free(samples->indices);
    free(samples->values);
    free(samples->labels);
    free(samples->lines);
    *samples = (struct samples){0};
}

void samples_find_extent(struct samples *samples)
{
    uint16_t lowest = UINT16_MAX;
    uint16_t highest = 0;
    const size_t entries = samples->starts[samples->rows];
    for (size_t i = 0; i < entries; i++) {
        const uint16_t index = samples->indices[i];
        lowest = index < lowest ? index : lowest;
        highest = index > highest ? index : highest;
    }
    samples->highest_index = highest;
    samples->index_zero = lowest == 0;
}

struct samples samples_select(const struct samples *samples, size_t first, size_t step)
{
    size_t rows = 0;
    size_t entries = 0;
    for (size_t row = first; row < samples->rows; row += step) {
        rows++;
        entries += samples->starts[row + 1] - samples->starts[row];
    }
    struct samples part = samples_allocate(rows, entries, samples->values != NULL);
    for (size_t row = first; row < samples->rows; row += step) {
        const size_t from = samples->starts[row];
        const size_t size = samples->starts[row + 1] - from;
        const size_t to = part.starts[part.rows];
        memcpy(part.indices + to, samples->indices + from, size * sizeof *part.indices);
        if (samples->values != NULL) {
            memcpy(part.values + to, samples->values + from, size * sizeof *part.values);
        }
        part.labels[part.rows] = samples->labels[row];
        part.lines[part.rows] = samples->lines[row];
        part.starts[++part.rows] = to + size;
    }
    samples_find_extent(&part);
    return part;
}

uint64_t samples_fingerprint(const struct samples *samples)
{
    const size_t entries = samples->starts[samples->rows];
    uint64_t digest = digest_bytes(0, samples->labels, samples->rows * sizeof *samples->labels);
    digest = digest_bytes(digest, samples->starts + 1, samples->rows * sizeof *samples->starts);
    digest = digest_bytes(digest, samples->indices, entries * sizeof *samples->indices);
    if (samples->values != NULL) {
        digest = digest_bytes(digest, samples->values, entries * sizeof *samples->values);
    }
    return digest;
}
