/* A parser by precedence climbing. */
#include "common/formula/expression.h"

#include <stdlib.h>
#include <string.h>

#include "common/data/decimal.h"
#include "common/text/text.h"
#include "common/util/escape.h"
#include "common/util/limits.h"

/* From the loosest to the tightest. */
enum precedence {
    BINDS_TILDE,
    BINDS_OR,
    BINDS_AND,
    BINDS_NOT,
    BINDS_COMPARISON,
    BINDS_SUM,
    BINDS_PRODUCT,
    BINDS_PERCENT,
    BINDS_COLON,
    BINDS_SIGN,
    BINDS_POWER,
};

/* A symbol comes before any that it starts with. */
static const struct infix {
    const char *symbol;
    enum precedence precedence;
} INFIXES[] = {
    {"~", BINDS_TILDE},       {"||", BINDS_OR},         {"|", BINDS_OR},
    {"&&", BINDS_AND},        {"&", BINDS_AND},         {"==", BINDS_COMPARISON},
    {"!=", BINDS_COMPARISON}, {"<=", BINDS_COMPARISON}, {">=", BINDS_COMPARISON},
    {"<", BINDS_COMPARISON},  {">", BINDS_COMPARISON},  {"+", BINDS_SUM},
    {"-", BINDS_SUM},         {"**", BINDS_POWER},      {"*", BINDS_PRODUCT},
    {"/", BINDS_PRODUCT},     {"%in%", BINDS_PERCENT},  {"%%", BINDS_PERCENT},
    {"%/%", BINDS_PERCENT},   {":", BINDS_COLON},       {"^", BINDS_POWER},
};

struct parser {
    const char *at;
    unsigned nesting;
    bool follows_comparison; /* the last operator was one */
    struct arena *arena;
    struct error *error;
};

size_t bare_name_size(const char *at)
{
    if (!is_name_start(at[0]) && (at[0] != '.' || is_digit(at[1]))) {
        return 0;
    }
    size_t size = 1;
    while (is_name_start(at[size]) || is_digit(at[size]) || at[size] == '.' || at[size] == '_') {
        size++;
    }
    return size;
}

bool expression_is(const struct expression *expression, enum expression_kind kind, const char *text)
{
    return expression->kind == kind && strcmp(expression->text, text) == 0;
}

struct expression *expression_ungrouped(struct expression *expression)
{
    while (expression->kind == EXPRESSION_GROUP) {
        expression = expression->operands[0];
    }
    return expression;
}

static char peek(struct parser *parser)
{
    parser->at += strspn(parser->at, " \t\r\n");
    return *parser->at;
}

static bool take(struct parser *parser, const char *symbol)
{
    peek(parser);
    const bool found = starts_with(parser->at, symbol);
    parser->at += found ? strlen(symbol) : 0;
    return found;
}

/* Records what should have come next. */
static void note_expected(struct parser *parser, const char *expected)
{
    if (peek(parser) == '\0') {
        error_record(parser->error, ERROR_INPUT, "expected %s at the end", expected);
        return;
    }
    if (*parser->at == '.' && is_digit(parser->at[1])) {
        expected = "an operator, or a date in quotes such as \"2019-01-31\",";
    } else if (*parser->at == '=') {
        expected = "'==' for a comparison";
    } else if (*parser->at == '$' || *parser->at == '[') {
        expected = "a column's own name, since '$' and '[' are not supported,";
    } else if (*parser->at == '%') {
        expected = "%in%, %% or %/%, since no other such operator is supported,";
    }
    error_record(parser->error, ERROR_INPUT, "expected %s at '%s'", expected,
                 excerpt_of(parser->at, strlen(parser->at)).text);
}

static struct expression *fail(struct parser *parser, const char *expected)
{
    note_expected(parser, expected);
    return NULL;
}

static struct expression *create(struct parser *parser, enum expression_kind kind, const char *text,
                                 size_t size)
{
    struct expression *expression = arena_take(parser->arena, 1, sizeof *expression);
    *expression = (struct expression){
        .kind = kind, .text = arena_copy_span(parser->arena, text, size), .height = 1};
    return expression;
}

/* Returns NULL if an operand is. */
static struct expression *adopt(struct parser *parser, struct expression *parent,
                                struct expression *const *operands, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (operands[i] == NULL) {
            return NULL;
        }
        if (operands[i]->height >= parent->height) {
            parent->height = operands[i]->height + 1;
        }
    }
    parent->operands = arena_copy(parser->arena, operands, count, sizeof(struct expression *));
    parent->count = count;
    return parent;
}

static struct expression *check_text(struct parser *parser, struct expression *expression,
                                     const char *end)
{
    const size_t size = strlen(expression->text);
    if (size == 0 || size > MAX_TEXT_BYTES || !text_is_plain(expression->text)) {
        return fail(parser, "1 to 255 bytes of plain text");
    }
    parser->at = end;
    return expression;
}

/* In a text, a backslash keeps the quote or backslash after it. Any other stands for itself. */
static struct expression *parse_quoted(struct parser *parser)
{
    const char quote = *parser->at;
    struct buffer text = {0};
    bool has_escape = false;
    const char *at = parser->at + 1;
    for (; *at != quote && *at != '\0'; at++) {
        const bool escapes = quote != '`' && *at == '\\' && (at[1] == quote || at[1] == '\\');
        has_escape |= escapes;
        at += escapes;
        buffer_append(&text, at, 1);
    }
    struct expression *expression = create(parser, quote == '`' ? EXPRESSION_NAME : EXPRESSION_TEXT,
                                           buffer_text(&text), text.size);
    buffer_free(&text);
    expression->back_quoted = quote == '`';
    expression->has_escape = has_escape;
    return *at == quote ? check_text(parser, expression, at + 1)
                        : fail(parser, "a closing quote for the text");
}

static struct expression *parse_name(struct parser *parser)
{
    if (peek(parser) == '`') {
        return parse_quoted(parser);
    }
    const size_t size = bare_name_size(parser->at);
    return size > 0 ? check_text(parser, create(parser, EXPRESSION_NAME, parser->at, size),
                                 parser->at + size)
                    : fail(parser, "a column's name (in `back quotes` if it is unusual)");
}

static bool is_day_and_month(unsigned long a, unsigned long b)
{
    return a >= 1 && b >= 1 && a <= 31 && b <= 31 && (a <= 12 || b <= 12);
}

/* The size of 2019-01-31, 2019 / 1 / 31 or 31/1/2019 at `start`, or 0. A year of two digits counts
 * only after a comparison, since x/2/3/10 is honest arithmetic. */
static size_t date_size(const char *start, bool follows_comparison)
{
    unsigned long parts[3];
    char mark = '\0';
    const char *at = start;
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        if (i > 0) {
            at += strspn(at, " ");
            if ((*at != '-' && *at != '/') || (i == 2 && *at != mark)) {
                return 0;
            }
            mark = *at++;
            at += strspn(at, " ");
        }
        if (!is_digit(*at)) {
            return 0;
        }
        parts[i] = strtoul(at, NULL, 10);
        at += strspn(at, "0123456789");
    }
    const bool starts_with_year = parts[0] >= 1900 && parts[0] <= 2100;
    const bool ends_with_year =
        (parts[2] >= 1900 && parts[2] <= 2100) || (follows_comparison && parts[2] < 100);
    const bool is_date = starts_with_year ? is_day_and_month(parts[1], parts[2])
                                          : ends_with_year && is_day_and_month(parts[0], parts[1]);
    return is_date && *at != '.' ? (size_t)(at - start) : 0;
}

/* Returns NULL, and stays where it is, unless a number comes next. */
static struct expression *take_number(struct parser *parser)
{
    double number = 0;
    const char *end = decimal_scan(parser->at, '.', &number);
    if (end == NULL) {
        return NULL;
    }
    end += *end == 'L';
    if (bare_name_size(end) > 0 || is_digit(*end) || *end == '_') {
        return NULL;
    }
    struct expression *expression =
        create(parser, EXPRESSION_NUMBER, parser->at, (size_t)(end - parser->at));
    expression->number = number;
    const size_t size = date_size(parser->at, parser->follows_comparison);
    expression->date = size > 0 ? arena_copy_span(parser->arena, parser->at, size) : NULL;
    parser->at = end;
    return expression;
}

static char *take_keyword(struct parser *parser)
{
    peek(parser);
    const char *start = parser->at;
    const size_t size = bare_name_size(start);
    parser->at += size;
    if (size > 0 && take(parser, "=") && *parser->at != '=') {
        return arena_copy_span(parser->arena, start, size);
    }
    parser->at = start;
    return NULL;
}

/* NOLINTBEGIN(misc-no-recursion): to at most MAX_NESTING. */
static struct expression *parse(struct parser *parser, enum precedence loosest);

static struct expression *parse_inner(struct parser *parser, enum precedence loosest)
{
    if (parser->nesting == MAX_NESTING) {
        error_record(parser->error, ERROR_INPUT, "parentheses and calls nest over %d deep",
                     MAX_NESTING);
        return NULL;
    }
    parser->nesting++;
    struct expression *expression = parse(parser, loosest);
    parser->nesting--;
    return expression;
}

static struct expression *parse_arguments(struct parser *parser, struct expression *call)
{
    call->kind = EXPRESSION_CALL;
    if (take(parser, ")")) {
        return call;
    }
    struct expression **arguments = NULL;
    size_t count = 0;
    size_t capacity = 0;
    struct expression *argument = NULL;
    do {
        if (peek(parser) == ',' || peek(parser) == ')') {
            error_record(parser->error, ERROR_INPUT, "%s() with an empty argument is not supported",
                         call->text);
            free(arguments);
            return NULL;
        }
        char *keyword = take_keyword(parser);
        argument = parse_inner(parser, BINDS_OR);
        if (argument != NULL) {
            argument->keyword = keyword;
        }
        arguments = memory_reserve(arguments, &capacity, count + 1, sizeof(struct expression *));
        arguments[count++] = argument;
    } while (argument != NULL && take(parser, ","));
    call = adopt(parser, call, arguments, count);
    free(arguments);
    return call == NULL || take(parser, ")") ? call : fail(parser, "')'");
}

static struct expression *parse_name_or_call(struct parser *parser)
{
    struct expression *name = parse_name(parser);
    if (name != NULL && take(parser, "::")) {
        char *package = name->text;
        name = parse_name(parser);
        if (name == NULL || peek(parser) != '(') {
            return fail(parser, "a function after '::'");
        }
        name->package = package;
    }
    return name != NULL && take(parser, "(") ? parse_arguments(parser, name) : name;
}

static struct expression *parse_operand(struct parser *parser)
{
    const char first = peek(parser);
    if (first == '"' || first == '\'') {
        return parse_quoted(parser);
    }
    if (first == '-' || first == '+' || first == '!') {
        struct expression *prefix = create(parser, EXPRESSION_PREFIX, parser->at++, 1);
        struct expression *operand = parse_inner(parser, first == '!' ? BINDS_NOT : BINDS_SIGN);
        return adopt(parser, prefix, &operand, 1);
    }
    if (first == '(') {
        struct expression *group = create(parser, EXPRESSION_GROUP, parser->at++, 1);
        struct expression *inside = parse_inner(parser, BINDS_OR);
        return inside == NULL || take(parser, ")") ? adopt(parser, group, &inside, 1)
                                                   : fail(parser, "')'");
    }
    struct expression *number = take_number(parser);
    return number != NULL ? number : parse_name_or_call(parser);
}

static const struct infix *peek_infix(struct parser *parser)
{
    peek(parser);
    for (size_t i = 0; i < COUNT_OF(INFIXES); i++) {
        if (starts_with(parser->at, INFIXES[i].symbol)) {
            return &INFIXES[i];
        }
    }
    return NULL;
}

static struct expression *parse(struct parser *parser, enum precedence loosest)
{
    struct expression *left = parse_operand(parser);
    bool compared = false;
    const struct infix *infix = NULL;
    while (left != NULL && (infix = peek_infix(parser)) != NULL && infix->precedence >= loosest) {
        if (compared && infix->precedence == BINDS_COMPARISON) {
            return fail(parser, "'&' between two comparisons");
        }
        compared = parser->follows_comparison = infix->precedence == BINDS_COMPARISON;
        parser->at += strlen(infix->symbol);
        const bool is_power = infix->precedence == BINDS_POWER;
        const char *symbol = is_power ? "^" : infix->symbol;
        struct expression *operands[] = {left, is_power ? parse_inner(parser, BINDS_POWER)
                                                        : parse(parser, infix->precedence + 1)};
        left = adopt(parser, create(parser, EXPRESSION_INFIX, symbol, strlen(symbol)), operands, 2);
    }
    return left;
}
/* NOLINTEND(misc-no-recursion) */

bool expression_parse(const char *text, struct arena *arena, struct expression **expression,
                      struct error *error)
{
    if (strlen(text) > MAX_FORMULA_BYTES) {
        return error_set(error, ERROR_INPUT, "it is past the limit of %d bytes", MAX_FORMULA_BYTES);
    }
    struct parser parser = {.at = text, .arena = arena, .error = error};
    *expression = parse(&parser, BINDS_TILDE);
    if (*expression != NULL && peek(&parser) != '\0') {
        *expression = fail(&parser, "an operator or nothing more");
    }
    return *expression != NULL;
}
