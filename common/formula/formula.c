/* The grammar, in which each rule gives a set of terms:
 *
 *   formula     = variable "~" sum
 *   sum         = ["+" | "-"] summand {("+" | "-") summand}
 *   summand     = "0" | "1" | "offset(" variable ")" | crossing
 *   crossing    = interaction {"*" interaction}
 *   interaction = power {":" power}
 *   power       = atom ["^" count]
 *   atom        = "." | "(" sum ")" | variable
 */
#include "common/formula/formula.h"

#include <stdlib.h>
#include <string.h>

#include "common/formula/term_set.h"
#include "common/formula/variable.h"
#include "common/util/limits.h"

enum {
    MAX_DEPTH = 8
};

struct parser {
    struct scanner scanner;
    struct formula *formula;
    size_t capacity; /* of formula->variables */
    struct dictionary labels;
    struct term_pool pool;
    unsigned depth;
    bool removing; /* inside an odd number of minus signs */
};

/* Past the limit it marks the formula as too large, and what it returns is not used. */
static uint16_t register_variable(struct parser *parser, const struct variable *variable)
{
    struct formula *formula = parser->formula;
    if (formula->variable_count == MAX_FORMULA_TERMS) {
        parser->pool.too_large = true;
        return RESPONSE;
    }
    const uint32_t number = dictionary_add(&parser->labels, variable->label,
                                           strlen(variable->label), &parser->pool.arena);
    if (number == formula->variable_count) {
        formula->variables = memory_reserve(formula->variables, &parser->capacity, number + 1,
                                            sizeof *formula->variables);
        formula->variables[formula->variable_count++] = *variable;
    }
    return (uint16_t)number;
}

static void expand_dot(struct parser *parser, struct term_set *set)
{
    const struct names columns = parser->scanner.dot_columns;
    parser->formula->has_dot = true;
    for (size_t i = 0; i < columns.count && !parser->pool.too_large; i++) {
        struct arena *arena = parser->scanner.arena;
        const struct arena_mark mark = arena_mark(arena);
        const size_t known = parser->formula->variable_count;
        const struct variable variable = variable_of_column(columns.items[i], arena);
        term_set_add_variable(&parser->pool, set, register_variable(parser, &variable));
        if (parser->formula->variable_count == known) {
            arena_rewind(arena, mark);
        }
    }
}

/* NOLINTBEGIN(misc-no-recursion): only parentheses recur, to at most MAX_DEPTH. */
static bool parse_sum(struct parser *parser, struct term_set *set);

static bool parse_atom(struct parser *parser, struct term_set *set)
{
    struct scanner *scanner = &parser->scanner;
    if (scan_dot(scanner)) {
        expand_dot(parser, set);
        return true;
    }
    if (scan_symbol(scanner, "(")) {
        if (++parser->depth > MAX_DEPTH) {
            return error_set(scanner->error, ERROR_INPUT, "parentheses nest over %d deep",
                             MAX_DEPTH);
        }
        const bool parsed = parse_sum(parser, set) && scan_closing(scanner);
        parser->depth--;
        return parsed;
    }
    struct variable variable;
    if (!scan_variable(scanner, parser->depth > 0, &variable)) {
        return false;
    }
    term_set_add_variable(&parser->pool, set, register_variable(parser, &variable));
    return true;
}

static bool parse_power(struct parser *parser, struct term_set *set)
{
    if (!parse_atom(parser, set)) {
        return false;
    }
    if (!scan_symbol(&parser->scanner, "^")) {
        return true;
    }
    struct scanner before = parser->scanner;
    double exponent = 0;
    if (!scan_number(&parser->scanner, &exponent) || exponent < 1 || exponent > MAX_TERM_ORDER ||
        exponent != (unsigned)exponent) {
        return scan_fail(&before, "a whole number from 1 to 8");
    }
    term_set_power(&parser->pool, set, (unsigned)exponent);
    return true;
}

typedef bool rule(struct parser *parser, struct term_set *set);
typedef void operation(struct term_pool *pool, struct term_set *set, const struct term_set *other);

static bool parse_operand(struct parser *parser, struct term_set *set, rule *operand,
                          operation *apply)
{
    struct term_set other = {0};
    const bool parsed = operand(parser, &other);
    apply(&parser->pool, set, &other);
    term_set_free(&other);
    return parsed;
}

static bool parse_interaction(struct parser *parser, struct term_set *set)
{
    bool parsed = parse_power(parser, set);
    while (parsed && scan_symbol(&parser->scanner, ":")) {
        parsed = parse_operand(parser, set, parse_power, term_set_interact);
    }
    return parsed;
}

static bool parse_crossing(struct parser *parser, struct term_set *set)
{
    bool parsed = parse_interaction(parser, set);
    while (parsed && scan_symbol(&parser->scanner, "*")) {
        parsed = parse_operand(parser, set, parse_interaction, term_set_cross);
    }
    return parsed;
}

static bool parse_offset(struct parser *parser)
{
    struct variable variable;
    if (!scan_variable(&parser->scanner, false, &variable) || !scan_closing(&parser->scanner)) {
        return false;
    }
    const uint16_t number = register_variable(parser, &variable);
    if (parser->removing || parser->depth > 0 || number == RESPONSE ||
        (variable.kind != VARIABLE_COLUMN && variable.kind != VARIABLE_LOG)) {
        return error_set(parser->scanner.error, ERROR_INPUT,
                         "offset() takes a column other than the response, or its log(), and is "
                         "added outside any parentheses");
    }
    parser->formula->variables[number].is_offset = parser->formula->has_offset = true;
    return true;
}

static bool parse_summand(struct parser *parser, struct term_set *set)
{
    struct scanner before = parser->scanner;
    double number = 0;
    if (scan_number(&parser->scanner, &number)) {
        parser->formula->intercept = (number == 1) != parser->removing;
        return number == 0 || number == 1 || scan_fail(&before, "0, 1 or a column's name");
    }
    return scan_call(&parser->scanner, "offset") ? parse_offset(parser)
                                                 : parse_crossing(parser, set);
}

static bool parse_sum(struct parser *parser, struct term_set *set)
{
    bool parsed = true;
    for (bool first = true; parsed; first = false) {
        const bool minus = scan_symbol(&parser->scanner, "-");
        if (!minus && !scan_symbol(&parser->scanner, "+") && !first) {
            break;
        }
        parser->removing ^= minus;
        parsed = parse_operand(parser, set, parse_summand, minus ? term_set_remove : term_set_add);
        parser->removing ^= minus;
    }
    return parsed;
}
/* NOLINTEND(misc-no-recursion) */

static bool parse_response(struct parser *parser)
{
    /* "." never stands for the response, so it has no say in how that is spelt. */
    struct scanner scanner = parser->scanner;
    scanner.dot_columns = (struct names){0};
    struct variable response;
    const bool enclosed = scan_symbol(&scanner, "(");
    if (!scan_variable(&scanner, true, &response) || (enclosed && !scan_closing(&scanner))) {
        return false;
    }
    register_variable(parser, &response);
    const bool found = scan_symbol(&scanner, "~") || scan_fail(&scanner, "'~' after the response");
    parser->scanner.at = scanner.at;
    return found;
}

/* Lower orders come first, and otherwise the terms stay as they were written. */
static bool list_terms(struct parser *parser, const struct term_set *set)
{
    struct formula *formula = parser->formula;
    if (parser->pool.too_large || set->count > MAX_DIMENSION) {
        return error_set(
            parser->scanner.error, ERROR_INPUT,
            "the formula is past the limits of %d terms and of %d variables in an interaction",
            MAX_DIMENSION, MAX_TERM_ORDER);
    }
    formula->terms = arena_take(parser->scanner.arena, set->count, sizeof *formula->terms);
    for (unsigned order = 1; order <= MAX_TERM_ORDER; order++) {
        for (size_t i = 0; i < set->count; i++) {
            const struct formula_term *term = term_pool_get(&parser->pool, set->members[i]);
            if (term->order == order) {
                formula->terms[formula->term_count++] = *term;
            }
        }
    }
    for (size_t i = 0; i < formula->term_count; i++) {
        for (size_t k = 0; k < formula->terms[i].order; k++) {
            formula->variables[formula->terms[i].variables[k]].in_term = true;
        }
    }
    return !formula->variables[RESPONSE].in_term ||
           error_set(parser->scanner.error, ERROR_INPUT, "%s is on both sides of '~'",
                     formula->variables[RESPONSE].label);
}

bool formula_parse(const char *text, struct names dot_columns, struct arena *arena,
                   struct formula *formula, struct error *error)
{
    *formula = (struct formula){.intercept = true};
    if (strlen(text) > MAX_FORMULA_BYTES) {
        return error_set(error, ERROR_INPUT, "the formula is past the limit of %d bytes",
                         MAX_FORMULA_BYTES);
    }
    struct parser parser = {.scanner = {text, dot_columns, arena, error}, .formula = formula};
    struct term_set set = {0};
    const bool parsed = parse_response(&parser) && parse_sum(&parser, &set) &&
                        (*parser.scanner.at == '\0' ||
                         scan_fail(&parser.scanner, "'+', '-', ':', '*' or nothing more")) &&
                        list_terms(&parser, &set);
    struct variable *growing = formula->variables;
    formula->variables = arena_copy(arena, growing, formula->variable_count, sizeof *growing);
    free(growing);
    term_set_free(&set);
    arena_free(&parser.pool.arena);
    return parsed;
}
