#include "common/data/dictionary.h"

#include "common/data/digest.h"

static uint32_t *find_slot(const struct dictionary *dictionary, struct bytes key)
{
    const size_t mask = dictionary->slot_count - 1;
    size_t at = (size_t)(digest_bytes(0, key.data, key.size) >> 32) & mask;
    while (dictionary->slots[at] != 0 &&
           !bytes_equal(dictionary->keys[dictionary->slots[at] - 1], key)) {
        at = (at + 1) & mask;
    }
    return &dictionary->slots[at];
}

static void grow(struct dictionary *dictionary, struct arena *arena)
{
    const struct bytes *old = dictionary->keys;
    dictionary->slot_count = dictionary->slot_count > 0 ? 2 * dictionary->slot_count : 16;
    dictionary->slots = arena_zeroed(arena, dictionary->slot_count, sizeof *dictionary->slots);
    dictionary->keys = arena_take(arena, dictionary->slot_count / 2, sizeof *dictionary->keys);
    for (uint32_t i = 0; i < dictionary->count; i++) {
        dictionary->keys[i] = old[i];
        *find_slot(dictionary, old[i]) = i + 1;
    }
}

uint32_t dictionary_add(struct dictionary *dictionary, const void *key, size_t size,
                        struct arena *arena)
{
    if (dictionary->count == dictionary->slot_count / 2) {
        grow(dictionary, arena);
    }
    uint32_t *slot = find_slot(dictionary, (struct bytes){key, size});
    if (*slot == 0) {
        const void *copy = arena_copy_span(arena, key, size);
        dictionary->keys[dictionary->count] = (struct bytes){copy, size};
        *slot = ++dictionary->count;
    }
    return *slot - 1;
}
