/* Allocation that does not fail: without memory the process says so and exits.
 * Sizes that come from a file or a peer are checked against their limits before they get here. */
#ifndef N3PC_COMMON_UTIL_MEMORY_H
#define N3PC_COMMON_UTIL_MEMORY_H

#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define NEVER_NULL __attribute__((returns_nonnull, warn_unused_result))

/* All are released with free(), and none returns NULL, even for a count of 0. */
void *memory_zeroed(size_t count, size_t size) NEVER_NULL;
void *memory_resize(void *block, size_t count, size_t size) NEVER_NULL;
void *memory_copy(const void *source, size_t count, size_t size) NEVER_NULL;
char *memory_copy_text(const char *text) NEVER_NULL;

/* memory_zeroed() for an array that will be written all over. It asks for huge pages, since
 * faulting in small ones can take longer than filling them. */
void *memory_zeroed_in_bulk(size_t count, size_t size) NEVER_NULL;

/* Gives the memory of an array's elements from `first` up to `end` back to the system ahead of
 * free(), for a reader that moves forward: all elements before `end` may be lost. NULL is ignored.
 */
void memory_shed(void *array, size_t size, size_t first, size_t end);

/* Grows an array geometrically until `*capacity` is at least `needed`. */
void *memory_reserve(void *block, size_t *capacity, size_t needed, size_t size) NEVER_NULL;

/* For what a library allocates: returns `block`, or exits if it is NULL. */
void *memory_require(void *block) NEVER_NULL;

/* count * size; exits if that overflows. */
size_t memory_product(size_t count, size_t size);

/* Once, at the start: a large block goes back to the system as soon as it is freed. */
void memory_return_large_blocks(void);

#endif
