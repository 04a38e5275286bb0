/* Numbers distinct byte strings from 0, in the order in which they are first seen. */
#ifndef N3PC_COMMON_DATA_DICTIONARY_H
#define N3PC_COMMON_DATA_DICTIONARY_H

#include <stddef.h>
#include <stdint.h>

#include "common/util/arena.h"
#include "common/util/buffer.h"

/* A zeroed dictionary is empty and ready. */
struct dictionary {
    struct bytes *keys; /* by number; each is aligned for any type, and a NUL follows it */
    uint32_t count;
    uint32_t *slots; /* a key's number plus 1, or 0 */
    size_t slot_count;
};

/* Returns the key's number, which is the old `count` if the key is new. All memory comes from
 * the arena, which must be the same in each call. */
uint32_t dictionary_add(struct dictionary *dictionary, const void *key, size_t size,
                        struct arena *arena);

#endif
