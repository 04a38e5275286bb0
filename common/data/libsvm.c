/* The text is cut into chunks of whole lines. Counting their line ends and colons gives each its
 * place in the final arrays, so that the chunks are parsed in parallel and nothing is merged. */
#include "common/data/libsvm.h"

#include <stdlib.h>
#include <string.h>

#include "common/data/libsvm_line.h"
#include "common/util/memory.h"

enum {
    SMALL_CHUNK = 1 << 17,
    LARGE_CHUNK = 4 << 20,
    COUNT_BLOCK = 224, /* a multiple of the vector size whose counts fit in a byte */
};

struct chunk {
    const char *start;
    const char *end;
    size_t line_ends;
    size_t colons;
    size_t first_row;
    size_t line; /* the one being read, counted from 1 */
    struct row_writer writer;
};

struct parse {
    const struct text *text;
    struct chunk *chunks;
    size_t count;
};

static struct parse cut(const struct text *text)
{
    const size_t size = (size_t)(text->end - text->start);
    const size_t step = size / 16 > LARGE_CHUNK ? LARGE_CHUNK : SMALL_CHUNK + size / 16;
    struct parse parse = {text, memory_zeroed(size / step + 1, sizeof *parse.chunks), 0};
    for (const char *at = text->start; at < text->end; parse.count++) {
        struct chunk *chunk = &parse.chunks[parse.count];
        chunk->start = at;
        chunk->end = at = (size_t)(text->end - at) > step ? next_line(at + step) : text->end;
    }
    return parse;
}

static void count_chunk(void *context, size_t item, unsigned thread)
{
    (void)thread;
    const struct parse *parse = context;
    struct chunk *chunk = &parse->chunks[item];
    for (const char *at = chunk->start; at < chunk->end;) {
        const size_t left = (size_t)(chunk->end - at);
        const size_t size = left < COUNT_BLOCK ? left : COUNT_BLOCK;
        uint8_t line_ends = 0;
        uint8_t colons = 0;
        for (size_t i = 0; i < size; i++) {
            const bool lone_return = (at[i] == '\r') & (at[i + 1] != '\n');
            line_ends = (uint8_t)(line_ends + (at[i] == '\n') + lone_return);
            colons = (uint8_t)(colons + (at[i] == ':'));
        }
        chunk->line_ends += line_ends;
        chunk->colons += colons;
        at += size;
    }
    text_shed(parse->text, &(const char *){chunk->start}, chunk->end);
}

static bool allot(const struct parse *parse, enum libsvm_purpose purpose, struct samples *samples,
                  struct error *error)
{
    size_t rows = 0;
    size_t entries = 0;
    for (struct chunk *chunk = parse->chunks; chunk < parse->chunks + parse->count; chunk++) {
        chunk->first_row = rows;
        chunk->line = rows + 1;
        chunk->writer = (struct row_writer){samples, purpose, entries, rows, entries, false, {0}};
        rows += chunk->line_ends;
        entries += chunk->colons;
    }
    if (rows >= UINT32_MAX) {
        return error_set(error, ERROR_INPUT, "%s: the file is past the limit of %u lines",
                         parse->text->path, UINT32_MAX - 1);
    }
    /* Values that are never written cost no memory. */
    *samples = samples_allocate(rows + 1, entries, true);
    return true;
}

static void read_chunk(void *context, size_t item, unsigned thread)
{
    (void)thread;
    const struct parse *parse = context;
    struct chunk *chunk = &parse->chunks[item];
    for (const char *at = chunk->start; at < chunk->end; chunk->line++) {
        at = libsvm_read_line(&chunk->writer, at, (uint32_t)chunk->line);
        if (at == NULL) {
            return;
        }
    }
    text_shed(parse->text, &(const char *){chunk->start}, chunk->end);
}

/* Comments and blank lines leave a chunk with less than it had room for. */
static void close_gap(struct samples *samples, const struct chunk *chunk)
{
    const struct row_writer *writer = &chunk->writer;
    const size_t to = samples->starts[samples->rows];
    const size_t gap = writer->first_entry - to;
    if (gap == 0 && chunk->first_row == samples->rows) {
        samples->rows = writer->row;
        return;
    }
    const size_t size = writer->entry - writer->first_entry;
    memmove(samples->indices + to, samples->indices + to + gap, size * sizeof *samples->indices);
    if (writer->has_values) {
        memmove(samples->values + to, samples->values + to + gap, size * sizeof *samples->values);
    }
    for (size_t row = chunk->first_row; row < writer->row; row++) {
        samples->labels[samples->rows] = samples->labels[row];
        samples->lines[samples->rows] = samples->lines[row];
        samples->starts[++samples->rows] = samples->starts[row + 1] - gap;
    }
}

static bool join(const struct parse *parse, struct samples *samples, struct error *error)
{
    bool has_values = false;
    for (struct chunk *chunk = parse->chunks; chunk < parse->chunks + parse->count; chunk++) {
        if (chunk->writer.error.kind != ERROR_NONE) {
            *error = chunk->writer.error;
            return error_wrap(error, "%s:%zu", parse->text->path, chunk->line);
        }
        has_values |= chunk->writer.has_values;
    }
    for (struct chunk *chunk = parse->chunks; chunk < parse->chunks + parse->count; chunk++) {
        if (has_values && !chunk->writer.has_values) {
            row_writer_store_ones(&chunk->writer);
        }
        close_gap(samples, chunk);
    }
    if (!has_values) {
        free(samples->values);
        samples->values = NULL;
    }
    samples_find_extent(samples);
    return samples->rows > 0 ||
           error_set(error, ERROR_INPUT, "%s: the file is empty: it has no rows",
                     parse->text->path);
}

bool libsvm_parse(const struct text *text, enum libsvm_purpose purpose, struct pool *pool,
                  struct samples *samples, struct error *error)
{
    *samples = (struct samples){0};
    struct parse parse = cut(text);
    pool_run(pool, parse.count, count_chunk, &parse);
    bool parsed = allot(&parse, purpose, samples, error);
    if (parsed) {
        pool_run(pool, parse.count, read_chunk, &parse);
        parsed = join(&parse, samples, error);
    }
    if (!parsed) {
        samples_free(samples);
    }
    free(parse.chunks);
    return parsed;
}
