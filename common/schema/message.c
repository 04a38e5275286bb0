/* A schema to and from its message. Every schema is made here, so every one has been checked. */
#include <math.h>
#include <string.h>

#include "common/schema/conventions.h"
#include "common/schema/factor.h"
#include "common/schema/layout.h"
#include "common/schema/question_formula.h"
#include "common/util/limits.h"
#include "common/wire/codec.h"

/* LIBSVM labels are numbers in any spelling, but a table's levels may be codes. */
/* `factor` is NULL for LIBSVM labels. */
static bool decode_levels(struct schema *schema, const struct operation *factor, struct names names,
                          struct levels *levels, struct error *error)
{
    *levels = factor != NULL ? levels_restore(names, factor->ordering.first, &schema->storage)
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
    const struct formula *formula = schema_has_formula(schema) ? &schema->design.formula : NULL;
    const bool fits =
        question_allows_classes(&schema->question, schema->family, formula, classes.count > 0) &&
        classes.count != 1 && (classes.count <= 2 || schema->family->outcome == OUTCOME_CLASSES);
    if (!fits) {
        return error_set(error, ERROR_INPUT, "%zu classes do not go with the loss", classes.count);
    }
    return texts_check(classes, MAX_LEVELS, "the classes", error) &&
           decode_levels(schema, formula != NULL ? formula->variables[RESPONSE].operation : NULL,
                         classes, &schema->classes, error);
}

static bool may_have_levels(const struct variable *variable, size_t count)
{
    const enum value_type type = variable->operation->type;
    if (variable->basis.kind != BASIS_ITSELF || type == TYPE_NUMBERS) {
        return count == 0;
    }
    return count >= 2 || (count == 0 && type == TYPE_UNKNOWN);
}

static bool decode_factors(struct schema *schema, const N3pc__Schema *message, struct error *error)
{
    struct arena *arena = &schema->storage;
    struct design *design = &schema->design;
    const struct site_levels *listed =
        factors_by_variable(&design->formula, message->factors, message->n_factors, arena);
    design->levels = arena_zeroed(arena, design->formula.variable_count, sizeof *design->levels);
    for (size_t i = 0; i < design->formula.variable_count; i++) {
        const struct variable *variable = &design->formula.variables[i];
        if (variable->role != ROLE_TERM) {
            continue;
        }
        const struct names levels = listed[i].names;
        if (!may_have_levels(variable, levels.count)) {
            return error_set(error, ERROR_INPUT, "%s cannot have %zu levels", variable->label,
                             levels.count);
        }
        if (!decode_levels(schema, variable->operation, levels, &design->levels[i], error)) {
            return false;
        }
    }
    return true;
}

static bool decode_moments(const struct pooling *pooling, const N3pc__Pooled *given,
                           struct recurrence *moments, struct error *error)
{
    bool valid = given->n_centres == pooling->degree && given->n_spreads == pooling->degree &&
                 (pooling->degree == 0 || (given->rows >= 1 && given->n_levels == 0));
    *moments = (struct recurrence){.degree = pooling->degree, .rows = given->rows};
    for (size_t k = 0; valid && k < pooling->degree; k++) {
        moments->centres[k] = given->centres[k];
        moments->spreads[k] = given->spreads[k];
        valid = isfinite(given->rows + given->centres[k] + given->spreads[k]) &&
                (given->spreads[k] > 0 || (given->spreads[k] == 0 && !pooling->needs_spread));
    }
    return valid ||
           error_set(error, ERROR_INPUT, "the pooled moments do not fit %.200s", pooling->label);
}

static bool decode_pooled(struct schema *schema, const N3pc__Schema *message, struct error *error)
{
    struct design *design = &schema->design;
    const size_t count = design->formula.pooling_count;
    design->poolings = arena_zeroed(&schema->storage, count, sizeof *design->poolings);
    design->status_two_is_event =
        message->status_two_is_event && (design->formula.roles & ROLE_STATUS) != 0;
    bool valid = message->n_pooled == count ||
                 error_set(error, ERROR_INPUT, "what was pooled does not fit the formula");
    for (size_t i = 0; valid && i < count; i++) {
        const struct pooling *pooling = &design->formula.poolings[i];
        const struct names levels = {message->pooled[i]->levels, message->pooled[i]->n_levels};
        valid = decode_moments(pooling, message->pooled[i], &design->poolings[i].moments, error) &&
                texts_check(levels, MAX_LEVELS, "a factor's levels", error) &&
                decode_levels(schema, pooling->operand, levels, &design->poolings[i].levels, error);
    }
    return valid;
}

static bool decode_design(struct schema *schema, const N3pc__Schema *message, struct error *error)
{
    struct arena *arena = &schema->storage;
    struct design *design = &schema->design;
    schema->dot_columns =
        names_copy((struct names){message->dot_columns, message->n_dot_columns}, arena);
    if (!conventions_check(message->conventions, error)) {
        return false;
    }
    schema->conventions = conventions_copy(message->conventions, arena);
    const bool decoded = question_parse(&schema->question, schema->family, schema->dot_columns,
                                        arena, &design->formula, error) &&
                         decode_classes(schema, message, error) &&
                         decode_factors(schema, message, error) &&
                         decode_pooled(schema, message, error) &&
                         design_lay_out(design, schema->family->absorbs_intercept, arena, error);
    schema->intercept = design->intercept;
    schema->places = design->places;
    return decoded;
}

static bool decode_features(struct schema *schema, const N3pc__Schema *message, struct error *error)
{
    if (!features_check(message->highest_index, message->feature_gaps, message->n_feature_gaps,
                        error)) {
        return false;
    }
    if (!decode_classes(schema, message, error)) {
        return false;
    }
    if (schema->classes.kind != LEVELS_NUMBERS) {
        return error_set(error, ERROR_INPUT, "a LIBSVM label is not a number");
    }
    schema->intercept = schema->question.intercept;
    schema->highest_index = message->highest_index;
    schema->index_zero = message->index_zero;
    schema->places = schema->highest_index + schema->index_zero + schema->intercept;
    if (message->n_feature_gaps > 0) {
        const struct features listed = schema->features =
            features_of_gaps(message->feature_gaps, message->n_feature_gaps, &schema->storage);
        schema->highest_index = listed.indices[listed.count - 1];
        schema->index_zero = listed.indices[0] == 0;
        schema->places = (uint32_t)listed.count + schema->intercept;
    }
    return true;
}

static bool check_size(const struct schema *schema, const N3pc__Schema *message,
                       struct error *error)
{
    /* Thresholds need no column, and a site's own part of a wide model may have no features. */
    const bool may_be_empty =
        schema->family->has_thresholds || (message->own_features && message->n_set_aside == 0);
    if (schema->places + may_be_empty <= message->n_set_aside) {
        return error_set(error, ERROR_INPUT, "the model has no coefficients to fit");
    }
    const bool may_be_wide = !schema_has_formula(schema) && message->n_set_aside == 0 &&
                             (schema->features.count > 0 || message->own_features);
    const int limit = may_be_wide ? MAX_COEFFICIENTS : MAX_DIMENSION;
    const uint64_t placed = (uint64_t)schema_blocks(schema) * schema->places;
    const uint64_t count = placed <= MAX_COEFFICIENTS ? schema_listed_count(schema) : placed;
    return count <= (uint64_t)limit ||
           error_set(error, ERROR_INPUT, "%llu coefficients are past the limit of %d%s",
                     (unsigned long long)count, limit,
                     schema->question.secure ? " for --secure" : "");
}

static bool decode_columns(struct schema *schema, const N3pc__Schema *message, struct error *error)
{
    if (!check_size(schema, message, error)) {
        return false;
    }
    schema->columns = schema->places;
    if (schema->places > MAX_DIMENSION) {
        return true;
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

static N3pc__Pooled *encode_pooled(const struct design_pooling *pooling, struct arena *arena)
{
    const struct recurrence *moments = &pooling->moments;
    N3pc__Pooled *message = arena_take(arena, 1, sizeof *message);
    n3pc__pooled__init(message);
    message->n_levels = pooling->levels.count;
    message->levels =
        names_copy((struct names){pooling->levels.names, pooling->levels.count}, arena).items;
    message->rows = moments->rows;
    message->n_centres = message->n_spreads = moments->degree;
    message->centres = arena_copy(arena, moments->centres, moments->degree, sizeof(double));
    message->spreads = arena_copy(arena, moments->spreads, moments->degree, sizeof(double));
    return message;
}

static void encode_design(const struct schema *schema, struct arena *arena, N3pc__Schema *message)
{
    const struct design *design = &schema->design;
    message->n_dot_columns = schema->dot_columns.count;
    message->dot_columns = names_copy(schema->dot_columns, arena).items;
    message->status_two_is_event = design->status_two_is_event;
    message->conventions = conventions_copy(schema->conventions, arena);
    message->n_pooled = design->formula.pooling_count;
    message->pooled = arena_take(arena, message->n_pooled, sizeof(N3pc__Pooled *));
    for (size_t i = 0; i < message->n_pooled; i++) {
        message->pooled[i] = encode_pooled(&design->poolings[i], arena);
    }
    message->factors = arena_take(arena, design->formula.variable_count, sizeof(N3pc__Factor *));
    for (size_t i = 0; i < design->formula.variable_count; i++) {
        if (design->levels[i].count > 0) {
            message->factors[message->n_factors++] = factor_create(
                design->formula.variables[i].key,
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
    message->feature_gaps = features_to_gaps(schema->features, arena);
    message->n_feature_gaps = schema->features.count;
    message->set_aside =
        arena_take(arena, schema->places - schema->columns, sizeof *message->set_aside);
    for (uint32_t place = 0; schema->columns < schema->places && place < schema->places; place++) {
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
    message->own_features = true; /* which any size of schema may be */
    struct schema *copy = NULL;
    struct error never;
    schema_decode(message, &copy, &never);
    arena_free(&arena);

    copy = memory_require(copy);
    copy->columns = schema->columns;
    if (schema->column_at != NULL) {
        memcpy(copy->column_at, schema->column_at, schema->places * sizeof *copy->column_at);
        memcpy(copy->place_of, schema->place_of, schema->places * sizeof *copy->place_of);
    }
    return copy;
}

/* Without the conventions, which bear on no coefficient's place and which an old peer lacks. */
static struct bytes pack(const struct schema *schema, struct arena *arena)
{
    N3pc__Schema *message = schema_encode(schema, arena);
    message->conventions = NULL;
    return message_pack(&message->base, arena);
}

bool schema_equal(const struct schema *a, const struct schema *b)
{
    struct arena arena = {0};
    const struct bytes packed = pack(a, &arena);
    const bool equal = bytes_equal(packed, pack(b, &arena));
    arena_free(&arena);
    return equal;
}
