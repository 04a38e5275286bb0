#include "common/formula/builder.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/formula/label.h"
#include "common/util/limits.h"

void *builder_grow(struct builder *builder, void *items, size_t count, size_t *capacity,
                   size_t size)
{
    if (count < *capacity) {
        return items;
    }
    *capacity = 2 * count + 4;
    void *larger = arena_take(builder->arena, *capacity, size);
    return count > 0 ? memcpy(larger, items, count * size) : larger;
}

struct variable *builder_add_variable(struct builder *builder)
{
    struct formula *formula = builder->formula;
    formula->variables = builder_grow(builder, formula->variables, formula->variable_count,
                                      &builder->capacity.variables, sizeof *formula->variables);
    struct variable *variable = &formula->variables[formula->variable_count++];
    *variable = (struct variable){.role = builder->role, .basis.width = 1};
    return variable;
}

static size_t add_input(struct builder *builder, const char *column, enum column_use use)
{
    struct formula *formula = builder->formula;
    const char *format =
        use == USE_DATES || use == USE_DATE_TIMES ? builder->reading.date_call->format : NULL;
    char key[2 * MAX_TEXT_BYTES + 3];
    snprintf(key, sizeof key, "%c%s\n%s", 'a' + (int)use, column, format != NULL ? format : "");
    const size_t index = dictionary_add(&builder->inputs, key, strlen(key), builder->arena);
    if (index == formula->input_count) {
        formula->inputs = builder_grow(builder, formula->inputs, formula->input_count,
                                       &builder->capacity.inputs, sizeof *formula->inputs);
        formula->inputs[formula->input_count++] =
            (struct input){arena_copy_text(builder->arena, column), use, .date_format = format};
    }
    formula->inputs[index].roles |= builder->role;
    formula->inputs[index].needs_one_coding |= !builder->reading.allows_any_coding;
    return index;
}

static enum value_type type_of_use(enum column_use use)
{
    switch (use) {
    case USE_AS_IS:
    case USE_VALUES:
    case USE_FIGURES:
        return TYPE_UNKNOWN;
    case USE_NUMBERS:
    case USE_DATES:
    case USE_DATE_TIMES:
    case USE_KEYS:
        return TYPE_NUMBERS;
    default:
        return TYPE_LEVELS;
    }
}

void builder_read_column(struct builder *builder, const char *column, enum column_use use,
                         struct operation *operation)
{
    const struct declarations *declarations = &builder->declarations;
    const bool may_be_declared = use != USE_KEYS && !builder->reading.ignores_declarations;
    for (size_t i = 0; may_be_declared && i < declarations->columns.count; i++) {
        if (strcmp(declarations->columns.items[i], column) == 0) {
            operation->ordering = declarations->orderings[i];
            use = USE_LEVELS;
        }
    }
    use = strcmp(column, SITE_COLUMN) == 0 ? USE_TEXT : use;
    operation->kind = OPERATION_INPUT;
    operation->index = add_input(builder, column, use);
    operation->type = type_of_use(use);
}

bool builder_add_pooling(struct builder *builder, const struct expression *call,
                         struct pooling pooling, size_t *index)
{
    struct formula *formula = builder->formula;
    if (formula->pooling_count == MAX_POOLINGS) {
        return error_set(builder->error, ERROR_INPUT,
                         "the formula is past the limit of %d calls that pool over the sites, "
                         "such as poly() and scale()",
                         MAX_POOLINGS);
    }
    *index = formula->pooling_count;
    builder->has_skipped |= builder->role == ROLE_REMOVED;
    if (builder->role != ROLE_REMOVED) {
        formula->poolings = builder_grow(builder, formula->poolings, formula->pooling_count,
                                         &builder->capacity.poolings, sizeof pooling);
        pooling.role = builder->role;
        pooling.label = label_of(call, builder->arena);
        formula->poolings[formula->pooling_count++] = pooling;
    }
    return true;
}

bool builder_name_levels(struct builder *builder, const struct operation *factor,
                         struct names levels)
{
    const struct names known = factor->ordering.first;
    for (size_t i = 0; factor->ordering.is_complete && i < levels.count; i++) {
        if (names_find_exactly(known, levels.items[i]) == known.count) {
            return BUILDER_REFUSE(builder, factor->source, "has no level '%s'", levels.items[i]);
        }
    }
    struct formula *formula = builder->formula;
    builder->has_skipped |= builder->role == ROLE_REMOVED;
    if (!factor->ordering.is_complete && builder->role != ROLE_REMOVED) {
        formula->namings = builder_grow(builder, formula->namings, formula->naming_count,
                                        &builder->capacity.namings, sizeof *formula->namings);
        formula->namings[formula->naming_count++] = (struct naming){builder->role, factor, levels};
    }
    return true;
}

void builder_blame(struct builder *builder, const struct expression *expression, const char *format,
                   ...)
{
    char fault[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault, sizeof fault, format, arguments);
    va_end(arguments);
    error_record(builder->error, ERROR_INPUT, "%.200s %s", label_of(expression, builder->arena),
                 fault);
}
