#include "common/schema/factor.h"

#include <string.h>

#include "common/formula/label.h"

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
    const struct names keys = formula_term_keys(formula, arena);
    for (size_t i = 0; i < count; i++) {
        size_t variable = names_find(keys, factors[i]->name);
        for (size_t k = 0; variable >= keys.count && k < keys.count; k++) {
            variable = strcmp(formula->variables[k].label, factors[i]->name) == 0 ? k : variable;
        }
        if (variable < keys.count) {
            levels[variable].names = (struct names){factors[i]->levels, factors[i]->n_levels};
            levels[variable].as_written = factors[i]->as_written;
        }
    }
    arena_rewind(arena, mark);
    return levels;
}

const char *factor_column(const struct formula *formula, const struct operation *operation,
                          struct arena *arena)
{
    const char *column = formula_column_of(formula, operation);
    return column != NULL ? column : label_of(operation->source, arena);
}

bool factor_agree(const struct formula *formula, const struct operation *operation,
                  const struct site_levels *sites, size_t count, struct arena *arena,
                  struct levels *united, struct error *error)
{
    const char *column = factor_column(formula, operation, arena);
    if (!levels_agree(column, sites, count, arena, united, error)) {
        return false;
    }
    if (united->count > MAX_LEVELS) {
        return error_set(error, ERROR_INPUT, "column '%s' has %zu levels, past the limit of %d",
                         column, united->count, MAX_LEVELS);
    }
    levels_put_first(united, operation->ordering.first, arena);
    return true;
}
