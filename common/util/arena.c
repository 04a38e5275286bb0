#include "common/util/arena.h"

#include <stdalign.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <sanitizer/asan_interface.h>

enum {
    CACHE_LINE = 64,
    LARGE_PIECE = 256,
    SMALLEST_BLOCK = 16 * 1024
};

struct arena_block {
    struct arena_block *next;
    size_t size;
    unsigned char bytes[];
};

/* The offset at or after `used` where a piece of `size` bytes may start. */
static size_t aligned_offset(const struct arena_block *block, size_t used, size_t size)
{
    const size_t alignment = size >= LARGE_PIECE ? CACHE_LINE : alignof(max_align_t);
    return used + (-(uintptr_t)(block->bytes + used) & (alignment - 1));
}

static bool fits(const struct arena_block *block, size_t used, size_t size)
{
    const size_t offset = aligned_offset(block, used, size);
    return offset <= block->size && size <= block->size - offset;
}

static struct arena_block *new_block(size_t size)
{
    const size_t lines = size / CACHE_LINE + size / 8 / CACHE_LINE + SMALLEST_BLOCK / CACHE_LINE;
    struct arena_block *block = memory_resize(NULL, lines, CACHE_LINE);
    block->size = lines * CACHE_LINE - sizeof *block;
    ASAN_POISON_MEMORY_REGION(block->bytes, block->size);
    return block;
}

/* The link to a spare block that fits snugly, or else to the smallest that fits; or NULL. Pieces
 * come in another order each round, and a large one must find its block again. */
static struct arena_block **find_spare(struct arena_block **spares, size_t size)
{
    struct arena_block **best = NULL;
    for (struct arena_block **link = spares; *link != NULL; link = &(*link)->next) {
        if (!fits(*link, 0, size)) {
            continue;
        }
        if ((*link)->size - size <= size / 2 + SMALLEST_BLOCK) {
            return link;
        }
        if (best == NULL || (*link)->size < (*best)->size) {
            best = link;
        }
    }
    return best;
}

static struct arena_block *unlink_block(struct arena_block **link)
{
    struct arena_block *block = *link;
    if (block != NULL) {
        *link = block->next;
    }
    return block;
}

/* Moves on to a spare block. If all are too small, a new one takes the place of the first. */
static void advance(struct arena *arena, size_t size)
{
    struct arena_block **spares = arena->current != NULL ? &arena->current->next : &arena->first;
    struct arena_block **found = find_spare(spares, size);
    if (found == NULL) {
        free(unlink_block(spares));
    }
    struct arena_block *block = found != NULL ? unlink_block(found) : new_block(size);
    block->next = *spares;
    *spares = arena->current = block;
    arena->used = 0;
}

void *arena_take(struct arena *arena, size_t count, size_t size)
{
    const size_t total = memory_product(count, size);
    if (arena->current == NULL || !fits(arena->current, arena->used, total)) {
        advance(arena, total);
    }
    const size_t offset = aligned_offset(arena->current, arena->used, total);
    arena->used = offset + total;
    ASAN_UNPOISON_MEMORY_REGION(arena->current->bytes + offset, total);
    return arena->current->bytes + offset;
}

void *arena_zeroed(struct arena *arena, size_t count, size_t size)
{
    return memset(arena_take(arena, count, size), 0, count * size);
}

void *arena_copy(struct arena *arena, const void *source, size_t count, size_t size)
{
    void *copy = arena_take(arena, count, size);
    if (count > 0) {
        memcpy(copy, source, count * size);
    }
    return copy;
}

char *arena_copy_text(struct arena *arena, const char *text)
{
    return arena_copy(arena, text, strlen(text) + 1, 1);
}

char *arena_copy_span(struct arena *arena, const char *start, size_t length)
{
    char *copy = arena_take(arena, length + 1, 1);
    copy[length] = '\0';
    return memcpy(copy, start, length);
}

struct arena_mark arena_mark(const struct arena *arena)
{
    return (struct arena_mark){arena->current, arena->used};
}

void arena_rewind(struct arena *arena, struct arena_mark mark)
{
    /* Poisoned, so that the sanitizers catch a piece that is used after it was given back. */
    struct arena_block *block = mark.block != NULL ? mark.block : arena->first;
    for (size_t from = mark.used; arena->current != NULL; block = block->next, from = 0) {
        ASAN_POISON_MEMORY_REGION(block->bytes + from, block->size - from);
        if (block == arena->current) {
            break;
        }
    }
    arena->current = mark.block;
    arena->used = mark.used;
}

void arena_reset(struct arena *arena)
{
    arena_rewind(arena, (struct arena_mark){NULL, 0});
}

void arena_free(struct arena *arena)
{
    while (arena->first != NULL) {
        struct arena_block *next = arena->first->next;
        free(arena->first);
        arena->first = next;
    }
    *arena = (struct arena){0};
}
