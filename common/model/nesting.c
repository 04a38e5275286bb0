#include "common/model/nesting.h"

#include <math.h>
#include <string.h>

#include "common/formula/expression.h"
#include "common/schema/outline.h"

/* A variable as a function of one column. */
struct shape {
    const char *column; /* NULL if it has several, or none */
    double degree;      /* it is a polynomial of this degree; infinite for any other function */
    double reach;       /* with a constant, it spans all polynomials up to this degree */
};

struct side {
    struct outline outline;
    struct shape *shapes; /* for each variable */
};

static bool calls(const struct expression *expression, const char *function)
{
    return expression_is(expression, EXPRESSION_CALL, function) && expression->count > 0;
}

/* Returns false at a second column. */
/* NOLINTNEXTLINE(misc-no-recursion): the height is checked. */
static bool find_column(const struct expression *expression, const char **column)
{
    if (expression->kind == EXPRESSION_NAME &&
        !expression_is(expression, EXPRESSION_NAME, "TRUE") &&
        !expression_is(expression, EXPRESSION_NAME, "FALSE")) {
        const bool is_other = *column != NULL && strcmp(*column, expression->text) != 0;
        *column = expression->text;
        return !is_other;
    }
    bool alone = expression->height <= MAX_HEIGHT;
    for (size_t i = 0; alone && i < expression->count; i++) {
        alone = find_column(expression->operands[i], column);
    }
    return alone;
}

/* Whether different values of the column stay different. */
static bool keeps_values_apart(const struct expression *expression)
{
    while (calls(expression, "relevel") ||
           (expression->count == 1 &&
            (calls(expression, "factor") || calls(expression, "as.factor") ||
             calls(expression, "ordered") || calls(expression, "as.ordered")))) {
        expression = expression->operands[0];
    }
    return expression->kind == EXPRESSION_NAME;
}

/* The second operand of x^k or poly(x, k); infinite unless that is a count. */
static double power_in(const struct expression *expression)
{
    const struct expression *power = expression->count > 1 ? expression->operands[1] : NULL;
    const bool is_count = power != NULL && power->kind == EXPRESSION_NUMBER &&
                          power->number == floor(power->number) &&
                          expression->operands[0]->kind == EXPRESSION_NAME;
    return is_count ? power->number : HUGE_VAL;
}

static struct shape shape_of(const struct outline_variable *variable, struct arena *arena)
{
    struct shape shape = {.degree = HUGE_VAL};
    struct expression *tree = NULL;
    struct error ignored = {0};
    if (!expression_parse(variable->label, arena, &tree, &ignored) ||
        !find_column(tree, &shape.column)) {
        return (struct shape){0};
    }
    const bool of_column = tree->count > 0 && tree->operands[0]->kind == EXPRESSION_NAME;
    if (variable->is_factor) {
        shape.reach = keeps_values_apart(tree) ? HUGE_VAL : 0;
    } else if (tree->kind == EXPRESSION_NAME || (of_column && calls(tree, "scale"))) {
        shape.degree = shape.reach = 1;
    } else if (calls(tree, "poly") && isfinite(power_in(tree))) {
        shape.degree = shape.reach = power_in(tree);
    } else if (of_column && (calls(tree, "ns") || calls(tree, "bs"))) {
        shape.reach = 1;
    } else if (calls(tree, "I") && expression_is(tree->operands[0], EXPRESSION_INFIX, "^")) {
        shape.degree = power_in(tree->operands[0]);
    }
    return shape;
}

static struct side side_of(const struct schema *schema, struct arena *arena)
{
    struct side side = {.outline = schema_outline(schema, arena)};
    side.shapes = arena_take(arena, side.outline.variable_count, sizeof *side.shapes);
    for (size_t i = 0; i < side.outline.variable_count; i++) {
        side.shapes[i] = shape_of(&side.outline.variables[i], arena);
    }
    return side;
}

enum match {
    MATCH_NONE,
    MATCH_WITH_CONSTANT,
    MATCH_ALONE
};

struct pair {
    struct side small;
    struct side large;
    bool large_has_constant;
};

static enum match match_of(const struct pair *pair, const struct outline_variable *small,
                           const struct outline_variable *large)
{
    if (strcmp(small->label, large->label) == 0 && (large->is_factor || !small->is_factor)) {
        return MATCH_ALONE;
    }
    const struct shape *inner = &pair->small.shapes[small - pair->small.outline.variables];
    const struct shape *outer = &pair->large.shapes[large - pair->large.outline.variables];
    if (inner->column == NULL || outer->column == NULL ||
        strcmp(inner->column, outer->column) != 0 || inner->degree > outer->reach) {
        return MATCH_NONE;
    }
    return large->is_factor ? MATCH_ALONE : MATCH_WITH_CONSTANT;
}

/* Pairs the variables of `term` whose bits are in `wanted` with those of `other`, whose remaining
 * ones must be factors. `loose` gets the bits of those that match only with a constant. */
static bool fits_into(const struct pair *pair, const struct outline_term *term, unsigned wanted,
                      const struct outline_term *other, unsigned *loose)
{
    *loose = 0;
    for (size_t j = 0; j < other->order; j++) {
        enum match match = MATCH_NONE;
        for (unsigned i = 0; i < term->order && match == MATCH_NONE; i++) {
            if ((wanted >> i & 1U) != 0) {
                match = match_of(pair, term->variables[i], other->variables[j]);
                wanted &= match != MATCH_NONE ? ~(1U << i) : ~0U;
                *loose |= match == MATCH_WITH_CONSTANT ? 1U << i : 0;
            }
        }
        if (match == MATCH_NONE && !other->variables[j]->is_factor) {
            return false;
        }
    }
    return wanted == 0;
}

/* Whether the large model spans the product of those of the term's variables that are in `wanted`.
 * poly(x, 2):z holds x:z only together with z, so each loose match asks for the rest again. */
/* NOLINTNEXTLINE(misc-no-recursion): each call has one variable fewer. */
static bool is_spanned(const struct pair *pair, const struct outline_term *term, unsigned wanted)
{
    if (wanted == 0 && pair->large_has_constant) {
        return true;
    }
    unsigned fewest_loose = ~0U;
    for (size_t t = 0; t < pair->large.outline.term_count && fewest_loose != 0; t++) {
        unsigned loose = 0;
        if (fits_into(pair, term, wanted, &pair->large.outline.terms[t], &loose) &&
            loose < fewest_loose) {
            fewest_loose = loose;
        }
    }
    bool spanned = fewest_loose != ~0U;
    for (unsigned i = 0; spanned && i < term->order; i++) {
        spanned = (fewest_loose >> i & 1U) == 0 || is_spanned(pair, term, wanted & ~(1U << i));
    }
    return spanned;
}

static bool formula_nests_in(const struct schema *small, const struct schema *large,
                             struct arena *arena, struct error *error)
{
    const struct pair pair = {side_of(small, arena), side_of(large, arena),
                              schema_has_intercept(large) ||
                                  schema_family(large)->absorbs_intercept};
    const struct outline_term constant = {.order = 0};
    if (schema_has_intercept(small) && !is_spanned(&pair, &constant, 0)) {
        return error_set(error, ERROR_INPUT, "the intercept");
    }
    for (size_t t = 0; t < pair.small.outline.term_count; t++) {
        const struct outline_term *term = &pair.small.outline.terms[t];
        if (!is_spanned(&pair, term, (1U << term->order) - 1)) {
            return error_set(error, ERROR_INPUT, "the term %s", term->label);
        }
    }
    return true;
}

/* The same rows have the same features, so only the intercept can differ. */
bool schema_nests_in(const struct schema *small, const struct schema *large, struct error *error)
{
    if (!schema_has_formula(small)) {
        return schema_has_intercept(large) || !schema_has_intercept(small) ||
               error_set(error, ERROR_INPUT, "the intercept");
    }
    struct arena arena = {0};
    const bool nested = formula_nests_in(small, large, &arena, error);
    arena_free(&arena);
    return nested;
}
