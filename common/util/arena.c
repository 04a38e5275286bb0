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

/* Moves on to the next block, first replacing it if it is too small to be worth keeping. */
static void advance(struct arena *arena, size_t size)
{
    struct arena_block **next = arena->current != NULL ? &arena->current->next : &arena->first;
    if (*next == NULL || !fits(*next, 0, size)) {
        struct arena_block *rest = *next != NULL ? (*next)->next : NULL;
        const size_t lines =
            size / CACHE_LINE + size / 8 / CACHE_LINE + SMALLEST_BLOCK / CACHE_LINE;
        free(*next);
        *next = memory_resize(NULL, lines, CACHE_LINE);
        (*next)->next = rest;
        (*next)->size = lines * CACHE_LINE - sizeof **next;
        ASAN_POISON_MEMORY_REGION((*next)->bytes, (*next)->size);
    }
    arena->current = *next;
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
