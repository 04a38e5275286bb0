#include "common/formula/terms.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/formula/label.h"
#include "common/formula/term_set.h"
#include "common/util/limits.h"

typedef void combination(struct term_pool *pool, struct term_set *set,
                         const struct term_set *other);

struct expander {
    struct builder *builder;
    struct names dot_columns;
    struct expansion *expansion;
    size_t source_capacity;
    size_t special_capacity;
    struct dictionary labels;
    struct dictionary special_labels;
    struct term_pool pool;
};

/* Where in the formula an expression stands. */
struct position {
    bool removing;   /* inside an odd number of minus signs */
    bool is_summand; /* of the nearest sum, so that it may be 0 or 1 */
    bool in_product;
};

/* Past the limit it marks the formula as too large, and what it returns is not used. */
static uint16_t mention(struct expander *expander, struct expression *source)
{
    struct builder *builder = expander->builder;
    const size_t count = builder->formula->variable_count;
    if (count == MAX_FORMULA_TERMS) {
        expander->pool.too_large = true;
        return RESPONSE;
    }
    const struct arena_mark mark = arena_mark(builder->arena);
    char *label = label_of(source, builder->arena);
    const uint32_t number =
        dictionary_add(&expander->labels, label, strlen(label), &expander->pool.arena);
    if (number < count) {
        arena_rewind(builder->arena, mark);
        return (uint16_t)number;
    }
    struct expansion *expansion = expander->expansion;
    expansion->sources = builder_grow(builder, expansion->sources, count,
                                      &expander->source_capacity, sizeof(struct expression *));
    expansion->sources[count] = arena_copy(builder->arena, source, 1, sizeof *source);
    builder_add_variable(builder)->label = label;
    return (uint16_t)number;
}

static void expand_dot(struct expander *expander, struct term_set *set)
{
    expander->builder->formula->has_dot = true;
    for (size_t i = 0; i < expander->dot_columns.count && !expander->pool.too_large; i++) {
        struct expression name = {EXPRESSION_NAME, expander->dot_columns.items[i],
                                  .back_quoted = true, .height = 1};
        term_set_add_variable(&expander->pool, set, mention(expander, &name));
    }
}

static void add_special(struct expander *expander, struct expression *call)
{
    struct expansion *expansion = expander->expansion;
    struct arena *arena = expander->builder->arena;
    const char *label = label_of(call, arena);
    if (dictionary_add(&expander->special_labels, label, strlen(label), &expander->pool.arena) ==
        expansion->special_count) {
        expansion->specials =
            builder_grow(expander->builder, expansion->specials, expansion->special_count,
                         &expander->special_capacity, sizeof(struct expression *));
        expansion->specials[expansion->special_count++] = call;
    }
    /* In stored models, this mention counts for the order within an interaction's name. */
    if (call->text[0] == 'o' && call->count == 1 &&
        label_as_released(call->operands[0], arena) != NULL) {
        mention(expander, call->operands[0]);
    }
}

static bool is_random_effect(const struct expression *expression)
{
    return expression->kind == EXPRESSION_INFIX && expression->text[0] == '|' &&
           (expression->operands[1]->kind == EXPRESSION_NAME ||
            strchr("/:", expression->operands[1]->text[0]) != NULL);
}

static bool expand_variable(struct expander *expander, struct expression *source,
                            struct position position, struct term_set *set)
{
    struct builder *builder = expander->builder;
    if (source->height > MAX_HEIGHT) {
        return error_set(builder->error, ERROR_INPUT,
                         "a variable is past the limit of %d operations in a row", MAX_HEIGHT);
    }
    if (source->kind == EXPRESSION_NUMBER && position.is_summand &&
        (source->number == 0 || source->number == 1)) {
        builder->formula->intercept = (source->number == 1) != position.removing;
    } else if (source->kind == EXPRESSION_NUMBER || source->kind == EXPRESSION_TEXT) {
        return BUILDER_REFUSE(builder, source,
                              "is no term: expected 0, 1 or a column's name, and arithmetic goes "
                              "inside I()");
    } else if (is_random_effect(source)) {
        return BUILDER_REFUSE(builder, source,
                              "is a random effect, which is not supported; for 'or', use I()");
    } else if (expression_is(source, EXPRESSION_NAME, ".") && !source->back_quoted) {
        expand_dot(expander, set);
    } else {
        const bool is_offset = expression_is(source, EXPRESSION_CALL, "offset");
        const bool is_special = is_offset || expression_is(source, EXPRESSION_CALL, "strata");
        if ((is_special && position.removing && !position.in_product) ||
            (is_offset && position.in_product)) {
            return BUILDER_REFUSE(builder, source,
                                  "is not supported there: %s() takes its place by being added",
                                  source->text);
        }
        if (is_special && !position.removing) {
            add_special(expander, source);
        }
        if (!is_offset) {
            term_set_add_variable(&expander->pool, set, mention(expander, source));
        }
    }
    return true;
}

/* NULL for an expression that is no such operator. */
static combination *combination_of(const struct expression *expression)
{
    static const struct {
        const char *symbol;
        combination *combine;
    } OPERATORS[] = {
        {"+", term_set_add},   {"-", term_set_remove}, {":", term_set_interact},
        {"*", term_set_cross}, {"/", term_set_nest},   {"%in%", term_set_within},
    };
    for (size_t i = 0; i < COUNT_OF(OPERATORS); i++) {
        if (expression_is(expression, EXPRESSION_INFIX, OPERATORS[i].symbol)) {
            return OPERATORS[i].combine;
        }
    }
    return NULL;
}

static struct position inside(struct position position, const struct expression *infix)
{
    position.is_summand = strchr("+-", infix->text[0]) != NULL;
    position.in_product |= !position.is_summand;
    return position;
}

/* NOLINTBEGIN(misc-no-recursion): the parser bounds all but the left operands, which are a loop. */
static bool expand(struct expander *expander, struct expression *expression,
                   struct position position, struct term_set *set);

static bool expand_chain(struct expander *expander, struct expression *last,
                         struct position position, struct term_set *set)
{
    struct link {
        const struct expression *infix;
        struct position position;
    } *links = NULL;
    size_t count = 0;
    size_t capacity = 0;
    for (; combination_of(last) != NULL; last = last->operands[0]) {
        position = inside(position, last);
        links = memory_reserve(links, &capacity, count + 1, sizeof *links);
        links[count++] = (struct link){last, position};
    }
    bool expanded = expand(expander, last, position, set);
    while (expanded && count-- > 0) {
        struct link link = links[count];
        link.position.removing ^= link.infix->text[0] == '-';
        struct term_set other = {0};
        expanded = expand(expander, link.infix->operands[1], link.position, &other);
        combination_of(link.infix)(&expander->pool, set, &other);
        term_set_free(&other);
    }
    free(links);
    return expanded;
}

static bool expand_power(struct expander *expander, const struct expression *power,
                         struct position position, struct term_set *set)
{
    const struct expression *exponent = power->operands[1];
    if (exponent->kind != EXPRESSION_NUMBER || exponent->number < 1 ||
        exponent->number != floor(exponent->number)) {
        return error_set(expander->builder->error, ERROR_INPUT,
                         "expected a whole number after '^'; arithmetic goes inside I()");
    }
    const bool expanded = expand(expander, power->operands[0], inside(position, power), set);
    term_set_power(&expander->pool, set, (unsigned)fmin(exponent->number, MAX_TERM_ORDER + 1));
    return expanded;
}

/* The set is empty before. */
static bool expand(struct expander *expander, struct expression *expression,
                   struct position position, struct term_set *set)
{
    if (combination_of(expression) != NULL) {
        return expand_chain(expander, expression, position, set);
    }
    if (expression_is(expression, EXPRESSION_INFIX, "^")) {
        return expand_power(expander, expression, position, set);
    }
    if (expression_is(expression, EXPRESSION_PREFIX, "-")) {
        struct term_set nothing = {0};
        position.removing = !position.removing;
        const bool expanded = expand(expander, expression->operands[0], position, &nothing);
        term_set_free(&nothing);
        return expanded;
    }
    if (expression->kind == EXPRESSION_GROUP || expression_is(expression, EXPRESSION_PREFIX, "+")) {
        position.is_summand |= expression->kind == EXPRESSION_GROUP;
        return expand(expander, expression->operands[0], position, set);
    }
    return expand_variable(expander, expression, position, set);
}
/* NOLINTEND(misc-no-recursion) */

/* Lower orders come first, and otherwise the terms stay as they were written. */
static bool list_terms(struct expander *expander, const struct term_set *set)
{
    struct builder *builder = expander->builder;
    struct formula *formula = builder->formula;
    if (expander->pool.too_large || set->count > MAX_DIMENSION) {
        return error_set(
            builder->error, ERROR_INPUT,
            "the formula is past the limits of %d terms and of %d variables in an interaction",
            MAX_DIMENSION, MAX_TERM_ORDER);
    }
    formula->terms = arena_take(builder->arena, set->count, sizeof *formula->terms);
    for (unsigned order = 1; order <= MAX_TERM_ORDER; order++) {
        for (size_t i = 0; i < set->count; i++) {
            const struct formula_term *term = term_pool_get(&expander->pool, set->members[i]);
            const struct expression *first = expander->expansion->sources[term->variables[0]];
            if (term->order == 1 && first != NULL &&
                expression_is(first, EXPRESSION_CALL, "strata")) {
                formula->variables[term->variables[0]].has_own_baselines = true;
            } else if (term->order == order) {
                formula->terms[formula->term_count++] = *term;
            }
        }
    }
    for (size_t i = 0; i < formula->term_count; i++) {
        for (size_t k = 0; k < formula->terms[i].order; k++) {
            formula->variables[formula->terms[i].variables[k]].role = ROLE_TERM;
        }
    }
    formula->is_new |= expander->pool.nests;
    return formula->variables[RESPONSE].role != ROLE_TERM ||
           error_set(builder->error, ERROR_INPUT, "%s is on both sides of '~'", formula->outcome);
}

bool terms_expand(struct builder *builder, struct expression *right, struct names dot_columns,
                  struct expansion *expansion)
{
    struct expander expander = {builder, dot_columns, expansion, .source_capacity = 1};
    *expansion =
        (struct expansion){.sources = arena_zeroed(builder->arena, 1, sizeof(struct expression *))};
    const char *outcome = builder->formula->outcome;
    dictionary_add(&expander.labels, outcome, strlen(outcome), &expander.pool.arena);
    builder->role = ROLE_REMOVED;
    struct term_set set = {0};
    const bool expanded = expand(&expander, right, (struct position){.is_summand = true}, &set) &&
                          list_terms(&expander, &set);
    term_set_free(&set);
    arena_free(&expander.pool.arena);
    return expanded;
}
