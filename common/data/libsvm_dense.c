/* It tries a byte a value first, with a palette for each chunk that is merged at the end. Values
 * that are too many for that show it within a row or two, and the file is then read as doubles. */
#include "common/data/libsvm_dense.h"

#include <stdlib.h>

#include "common/data/libsvm_line.h"
#include "common/data/palette.h"
#include "common/util/limits.h"
#include "common/util/memory.h"

enum {
    FEWEST_ENTRIES = 1 << 20 /* below which the indices cost too little to matter */
};

enum verdict {
    FITS,
    TOO_MANY_VALUES,
    UNSUITED,
};

/* What came of one chunk. */
struct portion {
    size_t rows;
    bool has_lowest;
    bool has_highest;
    bool has_values; /* other than 1 */
    struct palette palette;
    uint8_t recoded[PALETTE_SIZE];
};

struct parse {
    const struct chunks *chunks;
    enum libsvm_purpose purpose;
    struct samples *samples;
    struct samples *scratch; /* one row, for each thread */
    struct portion *portions;
    _Atomic enum verdict verdict;
};

static enum verdict place_row(const struct samples *samples, size_t row,
                              const struct row_writer *writer, struct portion *portion)
{
    const struct samples *line = writer->samples;
    const size_t count = writer->entry;
    const uint32_t lowest = !samples->index_zero;
    if (count > 0 &&
        (line->indices[0] < lowest || line->indices[count - 1] > samples->highest_index)) {
        return UNSUITED;
    }
    portion->has_lowest |= count > 0 && line->indices[0] == lowest;
    portion->has_highest |= count > 0 && line->indices[count - 1] == samples->highest_index;
    portion->has_values |= writer->has_values;
    const size_t first = row * samples_width(samples) - lowest;
    for (size_t i = 0; i < count; i++) {
        const double value = writer->has_values ? line->values[i] : 1;
        if (samples->codes == NULL) {
            samples->values[first + line->indices[i]] = value;
        } else if (!palette_encode(&portion->palette, value,
                                   &samples->codes[first + line->indices[i]])) {
            return TOO_MANY_VALUES;
        }
    }
    samples->labels[row] = line->labels[0];
    samples->lines[row] = line->lines[0];
    return FITS;
}

static void read_portion(void *context, size_t item, unsigned thread)
{
    struct parse *parse = context;
    const struct chunk *chunk = &parse->chunks->all[item];
    struct portion *portion = &parse->portions[item];
    struct row_writer writer = {
        .samples = &parse->scratch[thread], .purpose = parse->purpose, .end_entry = chunk->colons};
    uint32_t line = (uint32_t)chunk->line_ends_before;
    const size_t last_line = line + chunk->lines;
    for (const char *at = chunk->start;
         at < chunk->end && line < last_line && parse->verdict == FITS;) {
        writer.row = writer.entry = 0;
        writer.has_values = false;
        at = libsvm_read_line(&writer, at, ++line);
        enum verdict verdict = at != NULL ? FITS : UNSUITED;
        if (at != NULL && writer.row > 0) {
            verdict = place_row(parse->samples, chunk->line_ends_before + portion->rows++, &writer,
                                portion);
        }
        if (verdict != FITS) {
            parse->verdict = verdict;
            return;
        }
    }
    text_shed(parse->chunks->text, &(const char *){chunk->start}, chunk->end);
}

static void recode_portion(void *context, size_t item, unsigned thread)
{
    (void)thread;
    const struct parse *parse = context;
    const struct portion *portion = &parse->portions[item];
    const size_t width = samples_width(parse->samples);
    const size_t count = portion->rows * width;
    uint8_t *restrict codes =
        parse->samples->codes + parse->chunks->all[item].line_ends_before * width;
    for (size_t i = 0; i < count; i++) {
        codes[i] = portion->recoded[codes[i]];
    }
}

static bool merge_palettes(struct parse *parse, struct pool *pool)
{
    struct palette merged = {0};
    for (struct portion *portion = parse->portions;
         portion < parse->portions + parse->chunks->count; portion++) {
        for (size_t code = 0; code <= portion->palette.last; code++) {
            if (!palette_encode(&merged, portion->palette.values[code], &portion->recoded[code])) {
                return false;
            }
        }
    }
    parse->samples->palette = memory_copy(merged.values, PALETTE_SIZE, sizeof(double));
    pool_run(pool, parse->chunks->count, recode_portion, parse);
    return true;
}

/* Comments and blank lines leave a chunk with fewer rows than it had room for. */
static void close_gaps(const struct parse *parse)
{
    struct samples *samples = parse->samples;
    for (size_t i = 0; i < parse->chunks->count; i++) {
        const size_t first = parse->chunks->all[i].line_ends_before;
        if (first == samples->rows) {
            samples->rows += parse->portions[i].rows;
            continue;
        }
        for (size_t row = first; row < first + parse->portions[i].rows; row++) {
            samples_append(samples, samples, row);
        }
    }
}

static bool is_dense_enough(const struct chunks *chunks, const struct samples *shape, bool all_ones)
{
    return dataset_best_layout(chunks->line_ends + 1, samples_width(shape), chunks->colons,
                               all_ones) == DATASET_DENSE;
}

static enum verdict attempt(struct parse *parse, const struct samples *shape, bool is_coded,
                            struct pool *pool)
{
    const struct chunks *chunks = parse->chunks;
    *parse->samples = samples_allocate_dense(shape, chunks->line_ends + 1, is_coded);
    memset(parse->portions, 0, chunks->count * sizeof *parse->portions);
    parse->verdict = FITS;
    pool_run(pool, chunks->count, read_portion, parse);
    bool has_lowest = !shape->index_zero;
    bool has_highest = false;
    bool has_values = false;
    for (size_t i = 0; i < chunks->count; i++) {
        has_lowest |= parse->portions[i].has_lowest;
        has_highest |= parse->portions[i].has_highest;
        has_values |= parse->portions[i].has_values;
    }
    enum verdict verdict = parse->verdict;
    if (verdict == FITS &&
        !(has_lowest && has_highest && is_dense_enough(chunks, shape, !has_values))) {
        verdict = UNSUITED;
    } else if (verdict == FITS && is_coded && !merge_palettes(parse, pool)) {
        verdict = TOO_MANY_VALUES;
    }
    if (verdict == FITS) {
        close_gaps(parse);
    } else {
        samples_free(parse->samples);
    }
    return verdict;
}

bool libsvm_parse_dense(const struct chunks *chunks, enum libsvm_purpose purpose, struct pool *pool,
                        struct samples *samples)
{
    struct samples shape = {0};
    size_t most_entries = 0;
    for (const struct chunk *chunk = chunks->all; chunk < chunks->all + chunks->count; chunk++) {
        shape.index_zero |= chunk->lowest_index == 0;
        shape.highest_index =
            chunk->highest_index > shape.highest_index ? chunk->highest_index : shape.highest_index;
        most_entries = chunk->colons > most_entries ? chunk->colons : most_entries;
    }
    if (chunks->colons < FEWEST_ENTRIES || shape.highest_index == 0 ||
        shape.highest_index > MAX_DIMENSION || !is_dense_enough(chunks, &shape, false)) {
        return false;
    }
    struct parse parse = {
        .chunks = chunks,
        .purpose = purpose,
        .samples = samples,
        .scratch = memory_zeroed(pool_size(pool), sizeof *parse.scratch),
        .portions = memory_zeroed(chunks->count, sizeof *parse.portions),
    };
    for (unsigned i = 0; i < pool_size(pool); i++) {
        parse.scratch[i] = samples_allocate(1, most_entries, true);
    }
    enum verdict verdict = attempt(&parse, &shape, true, pool);
    if (verdict == TOO_MANY_VALUES) {
        verdict = attempt(&parse, &shape, false, pool);
    }
    for (unsigned i = 0; i < pool_size(pool); i++) {
        samples_free(&parse.scratch[i]);
    }
    free(parse.scratch);
    free(parse.portions);
    return verdict == FITS;
}
