#include "common/data/libsvm_chunks.h"

#include <stdlib.h>
#include <string.h>

#include "common/data/decimal.h"
#include "common/util/memory.h"

enum {
    SMALL_CHUNK = 1 << 17,
    LARGE_CHUNK = 4 << 20,
    COUNT_BLOCK = 192, /* a multiple of the vector size whose counts fit in a byte */
    LONG_LINE = 16,    /* colons */
    INDEX_DIGITS = 9,
};

static void count_ends_and_colons(struct chunk *chunk)
{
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
}

/* Notes the index that ends at the colon, if there is one. */
static void note_index(struct chunk *chunk, const char *colon)
{
    uint32_t index = 0;
    uint32_t unit = 1;
    const char *at = colon;
    for (; at > chunk->start && is_digit(at[-1]) && colon - at < INDEX_DIGITS; at--, unit *= 10) {
        index += unit * (uint32_t)(at[-1] - '0');
    }
    if (at < colon) {
        chunk->lowest_index = index < chunk->lowest_index ? index : chunk->lowest_index;
        chunk->highest_index = index > chunk->highest_index ? index : chunk->highest_index;
    }
}

static void guess_extent(struct chunk *chunk)
{
    for (const char *at = chunk->start; at < chunk->end;) {
        const char *end = memchr(at, '\n', (size_t)(chunk->end - at));
        end = end != NULL ? end + 1 : chunk->end;
        const char *first = memchr(at, ':', (size_t)(end - at));
        if (first != NULL) {
            note_index(chunk, first);
            const char *last = memrchr(at, ':', (size_t)(end - at));
            note_index(chunk, last != NULL ? last : first);
        }
        at = end;
    }
}

static void survey_chunk(void *context, size_t item, unsigned thread)
{
    (void)thread;
    const struct chunks *chunks = context;
    struct chunk *chunk = &chunks->all[item];
    count_ends_and_colons(chunk);
    chunk->lines = chunk->line_ends + (chunk->end == chunks->text->end);
    if (chunk->colons >= LONG_LINE * chunk->line_ends) {
        guess_extent(chunk);
    }
    text_shed(chunks->text, &(const char *){chunk->start}, chunk->end);
}

struct chunks chunks_cut(const struct text *text, struct pool *pool)
{
    const size_t size = (size_t)(text->end - text->start);
    const size_t step = size / 16 > LARGE_CHUNK ? LARGE_CHUNK : SMALL_CHUNK + size / 16;
    struct chunks chunks = {.text = text,
                            .all = memory_zeroed(size / step + 1, sizeof *chunks.all)};
    for (const char *at = text->start; at < text->end; chunks.count++) {
        const char *end = (size_t)(text->end - at) > step ? next_line(at + step) : text->end;
        chunks.all[chunks.count] =
            (struct chunk){.start = at, .end = end, .lowest_index = UINT32_MAX};
        at = end;
    }
    pool_run(pool, chunks.count, survey_chunk, &chunks);
    for (struct chunk *chunk = chunks.all; chunk < chunks.all + chunks.count; chunk++) {
        chunk->line_ends_before = chunks.line_ends;
        chunk->colons_before = chunks.colons;
        chunks.line_ends += chunk->line_ends;
        chunks.colons += chunk->colons;
    }
    return chunks;
}
