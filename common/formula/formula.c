#include "common/formula/formula.h"

const struct variable *formula_variable(const struct formula *formula, enum variable_role role)
{
    for (size_t i = 0; (formula->roles & role) != 0 && i < formula->variable_count; i++) {
        if (formula->variables[i].role == role) {
            return &formula->variables[i];
        }
    }
    return NULL;
}

const char *formula_column_of(const struct formula *formula, const struct operation *operation)
{
    return operation->kind == OPERATION_INPUT ? formula->inputs[operation->index].column : NULL;
}

struct names formula_term_keys(const struct formula *formula, struct arena *arena)
{
    const struct names keys = {arena_take(arena, formula->variable_count, sizeof(char *)),
                               formula->variable_count};
    char *none = arena_copy_text(arena, "");
    for (size_t i = 0; i < keys.count; i++) {
        keys.items[i] = formula->variables[i].role == ROLE_TERM ? formula->variables[i].key : none;
    }
    return keys;
}

void formula_term_label(const struct formula *formula, size_t term, struct buffer *out)
{
    for (size_t i = 0; i < formula->terms[term].order; i++) {
        buffer_printf(out, "%s%s", i > 0 ? ":" : "",
                      formula->variables[formula->terms[term].variables[i]].label);
    }
}

bool formula_check_dates_are_quoted(const struct formula *formula, struct error *error)
{
    return formula->unquoted_date == NULL ||
           error_set(error, ERROR_INPUT,
                     "%.40s would be taken for arithmetic; write a date in quotes and with the "
                     "year first, as in \"2019-01-31\"",
                     formula->unquoted_date);
}

size_t formula_count_named(const struct formula *formula)
{
    size_t count = 0;
    for (size_t i = 0; formula->is_new && i < formula->naming_count; i++) {
        count += formula->namings[i].levels.count;
    }
    return count;
}
