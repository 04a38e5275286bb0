#include "common/formula/quantities.h"

enum unit quantities_unit(const struct quantities *quantities, const char *name)
{
    const size_t found = names_find(quantities->names, name);
    return found < quantities->names.count ? quantities->units[found] : UNIT_PLAIN;
}

void quantities_add(struct quantities *quantities, const char *name, enum unit unit,
                    struct arena *arena)
{
    struct names *names = &quantities->names;
    if (unit == UNIT_PLAIN || names_find_exactly(*names, name) < names->count) {
        return;
    }
    if (names->count == quantities->capacity) {
        const struct quantities before = *quantities;
        quantities->capacity = 2 * names->count + 4;
        names->items = arena_take(arena, quantities->capacity, sizeof *names->items);
        quantities->units = arena_take(arena, quantities->capacity, sizeof *quantities->units);
        for (size_t i = 0; i < names->count; i++) {
            names->items[i] = before.names.items[i];
            quantities->units[i] = before.units[i];
        }
    }
    quantities->units[names->count] = unit;
    names->items[names->count++] = arena_copy_text(arena, name);
}
