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

struct site_levels *factors_by_variable(const struct formula *formula, N3pc__Factor *const *factors,
                                        size_t count, struct arena *arena)
{
    struct site_levels *levels = arena_zeroed(arena, formula->variable_count, sizeof *levels);
    const struct arena_mark mark = arena_mark(arena);
    struct names labels = {.count = formula->variable_count};
    labels.items = arena_take(arena, labels.count, sizeof *labels.items);
    for (size_t i = 0; i < labels.count; i++) {
        labels.items[i] = formula->variables[i].label;
    }
    for (size_t i = 0; i < count; i++) {
        const size_t variable = names_find(labels, factors[i]->name);
        if (variable < labels.count) {
            levels[variable].names = (struct names){factors[i]->levels, factors[i]->n_levels};
            levels[variable].as_written = factors[i]->as_written;
        }
    }
    arena_rewind(arena, mark);
    return levels;
}
