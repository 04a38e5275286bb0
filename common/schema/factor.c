#include "common/schema/factor.h"

N3pc__Factor *factor_create(const char *name, struct names levels, struct arena *arena)
{
    N3pc__Factor *factor = arena_take(arena, 1, sizeof *factor);
    n3pc__factor__init(factor);
    factor->name = arena_copy_text(arena, name);
    factor->n_levels = levels.count;
    factor->levels = names_copy(levels, arena).items;
    return factor;
}

struct factor_list factor_list_of(N3pc__Factor *const *factors, size_t count, struct arena *arena)
{
    struct factor_list list = {factors, {arena_take(arena, count, sizeof(char *)), count}};
    for (size_t i = 0; i < count; i++) {
        list.names.items[i] = factors[i]->name;
    }
    return list;
}

struct names factor_list_find(const struct factor_list *list, const char *label)
{
    const size_t found = names_find(list->names, label);
    if (found >= list->names.count) {
        return (struct names){0};
    }
    return (struct names){list->factors[found]->levels, list->factors[found]->n_levels};
}
