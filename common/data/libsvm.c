#include "common/data/libsvm.h"

#include <stdlib.h>
#include <string.h>

#include "common/data/libsvm_dense.h"
#include "common/data/libsvm_line.h"
#include "common/util/memory.h"

/* Where one chunk's rows go. */
struct portion {
    size_t first_row;
    size_t line; /* the one being read, counted from 1 */
    struct row_writer writer;
};

struct parse {
    const struct chunks *chunks;
    struct portion *portions;
};

static void read_chunk(void *context, size_t item, unsigned thread)
{
    (void)thread;
    const struct parse *parse = context;
    const struct chunk *chunk = &parse->chunks->all[item];
    struct portion *portion = &parse->portions[item];
    const size_t last_line = chunk->line_ends_before + chunk->lines;
    for (const char *at = chunk->start; at < chunk->end && portion->line <= last_line;
         portion->line++) {
        at = libsvm_read_line(&portion->writer, at, (uint32_t)portion->line);
        if (at == NULL) {
            return;
        }
    }
    text_shed(parse->chunks->text, &(const char *){chunk->start}, chunk->end);
}

/* Comments and blank lines leave a chunk with less than it had room for. */
static void close_gap(struct samples *samples, const struct portion *portion)
{
    const struct row_writer *writer = &portion->writer;
    const size_t to = samples->starts[samples->rows];
    const size_t gap = writer->first_entry - to;
    if (gap == 0 && portion->first_row == samples->rows) {
        samples->rows = writer->row;
        return;
    }
    const size_t size = writer->entry - writer->first_entry;
    memmove(samples->indices + to, samples->indices + to + gap, size * sizeof *samples->indices);
    if (writer->has_values) {
        memmove(samples->values + to, samples->values + to + gap, size * sizeof *samples->values);
    }
    for (size_t row = portion->first_row; row < writer->row; row++) {
        samples->labels[samples->rows] = samples->labels[row];
        samples->lines[samples->rows] = samples->lines[row];
        samples->starts[++samples->rows] = samples->starts[row + 1] - gap;
    }
}

static bool join(const struct parse *parse, struct samples *samples, struct error *error)
{
    bool has_values = false;
    for (struct portion *portion = parse->portions;
         portion < parse->portions + parse->chunks->count; portion++) {
        if (portion->writer.error.kind != ERROR_NONE) {
            *error = portion->writer.error;
            return error_wrap(error, "%s:%zu", parse->chunks->text->path, portion->line);
        }
        has_values |= portion->writer.has_values;
    }
    for (struct portion *portion = parse->portions;
         portion < parse->portions + parse->chunks->count; portion++) {
        if (has_values && !portion->writer.has_values) {
            row_writer_store_ones(&portion->writer);
        }
        close_gap(samples, portion);
    }
    if (!has_values) {
        free(samples->values);
        samples->values = NULL;
    }
    samples_find_extent(samples);
    return samples->rows > 0 ||
           error_set(error, ERROR_INPUT, "%s: the file is empty: it has no rows",
                     parse->chunks->text->path);
}

static bool parse_sparse(const struct chunks *chunks, enum libsvm_purpose purpose,
                         struct pool *pool, struct samples *samples, struct error *error)
{
    /* Values that are never written cost no memory. */
    *samples = samples_allocate(chunks->line_ends + 1, chunks->colons, true);
    struct parse parse = {chunks, memory_zeroed(chunks->count, sizeof *parse.portions)};
    for (size_t i = 0; i < chunks->count; i++) {
        const size_t row = chunks->all[i].line_ends_before;
        const size_t entry = chunks->all[i].colons_before;
        const size_t end = entry + chunks->all[i].colons;
        parse.portions[i] =
            (struct portion){row, row + 1, {samples, purpose, entry, end, row, entry, false, {0}}};
    }
    pool_run(pool, chunks->count, read_chunk, &parse);
    const bool parsed = join(&parse, samples, error);
    if (!parsed) {
        samples_free(samples);
    }
    free(parse.portions);
    return parsed;
}

bool libsvm_parse(const struct text *text, enum libsvm_purpose purpose, struct pool *pool,
                  struct samples *samples, struct error *error)
{
    *samples = (struct samples){0};
    const struct chunks chunks = chunks_cut(text, pool);
    const bool parsed =
        chunks.line_ends >= UINT32_MAX
            ? error_set(error, ERROR_INPUT, "%s: the file is past the limit of %u lines",
                        text->path, UINT32_MAX - 1)
            : libsvm_parse_dense(&chunks, purpose, pool, samples) ||
                  parse_sparse(&chunks, purpose, pool, samples, error);
    free(chunks.all);
    if (!text_check_unchanged(text, error)) {
        samples_free(samples);
        return false;
    }
    return parsed;
}
