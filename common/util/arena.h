/* Scratch memory that is taken bit by bit and given back all at once. It keeps its blocks, so
 * that once the first round has sized it, later rounds allocate nothing. */
#ifndef N3PC_COMMON_UTIL_ARENA_H
#define N3PC_COMMON_UTIL_ARENA_H

#include <stddef.h>

#include "common/util/memory.h"

struct arena_block;

/* A zeroed arena is empty and ready. */
struct arena {
    struct arena_block *first;
    struct arena_block *current;
    size_t used; /* of the current block */
};

struct arena_mark {
    struct arena_block *block;
    size_t used;
};

/* What is taken is aligned for any type, and to a cache line when it is large. It lasts until the
 * arena is rewound past it. Without memory the process ends, as in memory.h. */
void *arena_take(struct arena *arena, size_t count, size_t size) NEVER_NULL;
void *arena_zeroed(struct arena *arena, size_t count, size_t size) NEVER_NULL;
void *arena_copy(struct arena *arena, const void *source, size_t count, size_t size) NEVER_NULL;
char *arena_copy_text(struct arena *arena, const char *text) NEVER_NULL;

/* `length` bytes, and a NUL after them. */
char *arena_copy_span(struct arena *arena, const char *start, size_t length) NEVER_NULL;

/* arena_rewind() gives back what was taken since the mark, and arena_reset() everything. */
struct arena_mark arena_mark(const struct arena *arena);
void arena_rewind(struct arena *arena, struct arena_mark mark);
void arena_reset(struct arena *arena);

/* Gives the blocks back to the system, and leaves the arena empty and ready. */
void arena_free(struct arena *arena);

#endif
