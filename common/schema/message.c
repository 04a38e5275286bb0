/* A schema to and from its message. Every schema is made here, so every one has been checked. */
#include <string.h>

#include "common/schema/factor.h"
#include "common/schema/layout.h"
#include "common/util/limits.h"
#include "common/wire/codec.h"

/* LIBSVM labels are numbers in any spelling, but a table's levels may be codes. */
static bool decode_levels(struct schema *schema, struct names names, struct levels *levels,
                          struct error *error)
{
    *levels = question_has_formula(&schema->question) ? levels_restore(names, &schema->storage)
                                                      : levels_unite(names, &schema->storage);
    for (size_t i = 0; i < names.count; i++) {
        if (levels_find(levels, names.items[i]) != i) {
            return error_set(error, ERROR_INPUT,
                             "the level or class '%s' is repeated or out of order", names.items[i]);
        }
    }
    return true;
}

static bool decode_classes(struct schema *schema, const N3pc__Schema *message, struct error *error)
{
    const struct names classes = {message->classes, message->n_classes};
    const bool fits = schema->family->outcome == OUTCOME_CLASSES
                          ? classes.count >= 2
                          : classes.count == (question_has_classes(&schema->question) ? 2 : 0);
    if (!fits) {
        return error_set(error, ERROR_INPUT, "%zu classes do not go with the loss", classes.count);
    }
    return texts_check(classes, MAX_LEVELS, "the classes", error) &&
           decode_levels(schema, classes, &schema->classes, error);
}

static bool may_have_levels(const struct variable *variable, size_t count)
{
    if (count == 0) {
        return variable->kind == VARIABLE_COLUMN || variable->kind == VARIABLE_LOG;
    }
    return count >= 2 && variable->kind != VARIABLE_LOG && !variable->is_offset;
}

static bool decode_design(struct schema *schema, const N3pc__Schema *message, struct error *error)
{
    struct arena *arena = &schema->storage;
    struct design *design = &schema->design;
    schema->dot_columns =
        names_copy((struct names){message->dot_columns, message->n_dot_columns}, arena);
    if (!formula_parse(schema->question.formula, schema->dot_columns, arena, &design->formula,
                       error)) {
        return false;
    }
    const struct site_levels *listed =
        factors_by_variable(&design->formula, message->factors, message->n_factors, arena);
    design->levels = arena_zeroed(arena, design->formula.variable_count, sizeof *design->levels);
    for (size_t i = 0; i < design->formula.variable_count; i++) {
        const struct variable *variable = &design->formula.variables[i];
        if (!variable->in_term) {
            continue;
        }
        const struct names levels = listed[i].names;
        if (!may_have_levels(variable, levels.count)) {
            return error_set(error, ERROR_INPUT, "%s cannot have %zu levels", variable->label,
                             levels.count);
        }
        if (!decode_levels(schema, levels, &design->levels[i], error)) {
            return false;
        }
    }
    const bool laid_out = design_lay_out(design, arena, error);
    schema->intercept = design->formula.intercept;
    schema->places = design->places;
    return laid_out;
}

static bool decode_features(struct schema *schema, const N3pc__Schema *message, struct error *error)
{
    if (message->highest_index > MAX_DIMENSION) {
        return error_set(error, ERROR_INPUT, "index %u is past the limit of %d features",
                         message->highest_index, MAX_DIMENSION);
    }
    if (schema->classes.kind != LEVELS_NUMBERS) {
        return error_set(error, ERROR_INPUT, "a LIBSVM label is not a number");
    }
    schema->intercept = schema->question.intercept;
    schema->highest_index = message->highest_index;
    schema->index_zero = message->index_zero;
    schema->places = schema->highest_index + schema->index_zero + schema->intercept;
    return true;
}

static bool decode_columns(struct schema *schema, const N3pc__Schema *message, struct error *error)
{
    if (schema->places <= message->n_set_aside) {
        return error_set(error, ERROR_INPUT, "the model has no coefficients to fit");
    }
    if (schema_listed_count(schema) > MAX_DIMENSION) {
        return error_set(error, ERROR_INPUT, "%u coefficients are past the limit of %d",
                         schema_listed_count(schema), MAX_DIMENSION);
    }
    schema->column_at = arena_take(&schema->storage, schema->places, sizeof *schema->column_at);
    schema->place_of = arena_take(&schema->storage, schema->places, sizeof *schema->place_of);
    schema_restore_columns(schema);

    bool *aside = arena_zeroed(&schema->storage, schema->places, sizeof *aside);
    for (size_t i = 0; i < message->n_set_aside; i++) {
        const uint32_t place = message->set_aside[i];
        if (place >= schema->places || (i > 0 && place <= message->set_aside[i - 1])) {
            return error_set(error, ERROR_INPUT, "the columns set aside are out of order or range");
        }
        aside[place] = true;
    }
    schema_set_aside(schema, aside);
    return true;
}

static bool decode(struct schema *schema, const N3pc__Schema *message, struct error *error)
{
    const N3pc__Question *question = question_or_default(message->question);
    if (!question_check(question, error)) {
        return false;
    }
    schema->question = question_copy(question, &schema->storage);
    schema->family = question_loss(question).family;
    const struct names dot_columns = {message->dot_columns, message->n_dot_columns};
    return table_part_check(question, dot_columns, message->factors, message->n_factors, error) &&
           decode_classes(schema, message, error) &&
           (question_has_formula(question) ? decode_design(schema, message, error)
                                           : decode_features(schema, message, error)) &&
           decode_columns(schema, message, error);
}

bool schema_decode(const N3pc__Schema *message, struct schema **schema, struct error *error)
{
    *schema = memory_zeroed(1, sizeof **schema);
    if (!decode(*schema, message, error)) {
        schema_destroy(*schema);
        *schema = NULL;
        return false;
    }
    return true;
}

static void encode_design(const struct schema *schema, struct arena *arena, N3pc__Schema *message)
{
    const struct design *design = &schema->design;
    message->n_dot_columns = schema->dot_columns.count;
    message->dot_columns = names_copy(schema->dot_columns, arena).items;
    message->factors = arena_take(arena, design->formula.variable_count, sizeof(N3pc__Factor *));
    for (size_t i = 0; i < design->formula.variable_count; i++) {
        if (design->levels[i].count > 0) {
            message->factors[message->n_factors++] = factor_create(
                design->formula.variables[i].label,
                (struct names){design->levels[i].names, design->levels[i].count}, arena);
        }
    }
}

N3pc__Schema *schema_encode(const struct schema *schema, struct arena *arena)
{
    N3pc__Schema *message = arena_take(arena, 1, sizeof *message);
    n3pc__schema__init(message);
    message->question = arena_take(arena, 1, sizeof *message->question);
    *message->question = question_copy(&schema->question, arena);
    message->n_classes = schema->classes.count;
    message->classes =
        names_copy((struct names){schema->classes.names, schema->classes.count}, arena).items;
    encode_design(schema, arena, message);
    message->highest_index = schema->highest_index;
    message->index_zero = schema->index_zero;
    message->set_aside =
        arena_take(arena, schema->places - schema->columns, sizeof *message->set_aside);
    for (uint32_t place = 0; place < schema->places; place++) {
        if (schema->column_at[place] == NO_COLUMN) {
            message->set_aside[message->n_set_aside++] = place;
        }
    }
    return message;
}

struct schema *schema_copy(const struct schema *schema)
{
    struct arena arena = {0};
    N3pc__Schema *message = schema_encode(schema, &arena);
    message->n_set_aside = 0;
    struct schema *copy = NULL;
    struct error never;
    schema_decode(message, &copy, &never);
    arena_free(&arena);

    copy = memory_require(copy);
    copy->columns = schema->columns;
    memcpy(copy->column_at, schema->column_at, schema->places * sizeof *copy->column_at);
    memcpy(copy->place_of, schema->place_of, schema->places * sizeof *copy->place_of);
    return copy;
}

static struct bytes pack(const struct schema *schema, struct arena *arena)
{
    return message_pack(&schema_encode(schema, arena)->base, arena);
}

bool schema_equal(const struct schema *a, const struct schema *b)
{
    struct arena arena = {0};
    const struct bytes packed = pack(a, &arena);
    const bool equal = bytes_equal(packed, pack(b, &arena));
    arena_free(&arena);
    return equal;
}
