#include "common/formula/variable.h"

#include <string.h>

#include "common/data/decimal.h"
#include "common/text/text.h"
#include "common/util/buffer.h"
#include "common/util/escape.h"
#include "common/util/limits.h"
#include "common/util/number.h"

static bool is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (unsigned char)c >= 0x80;
}

/* The size of the name that R takes without back quotes, or 0. */
static size_t bare_name_size(const char *at)
{
    if (!is_letter(at[0]) && (at[0] != '.' || is_digit(at[1]))) {
        return 0;
    }
    size_t size = 1;
    while (is_letter(at[size]) || is_digit(at[size]) || at[size] == '.' || at[size] == '_') {
        size++;
    }
    return size;
}

static void skip_spaces(struct scanner *scanner)
{
    scanner->at += strspn(scanner->at, " \t\r\n");
}

bool scan_symbol(struct scanner *scanner, const char *symbol)
{
    skip_spaces(scanner);
    const bool found = starts_with(scanner->at, symbol);
    scanner->at += found ? strlen(symbol) : 0;
    return found;
}

bool scan_call(struct scanner *scanner, const char *function)
{
    const char *start = scanner->at;
    const bool found = scan_symbol(scanner, function) && scan_symbol(scanner, "(");
    scanner->at = found ? scanner->at : start;
    return found;
}

bool scan_number(struct scanner *scanner, double *number)
{
    skip_spaces(scanner);
    const char *end = decimal_scan(scanner->at, '.', number);
    const bool found = end != NULL && bare_name_size(end) == 0 && *end != '_';
    scanner->at = found ? end : scanner->at;
    return found;
}

bool scan_dot(struct scanner *scanner)
{
    skip_spaces(scanner);
    return bare_name_size(scanner->at) == 1 && scan_symbol(scanner, ".");
}

bool scan_fail(struct scanner *scanner, const char *expected)
{
    skip_spaces(scanner);
    if (*scanner->at == '\0') {
        return error_set(scanner->error, ERROR_INPUT, "expected %s at the end", expected);
    }
    return error_set(scanner->error, ERROR_INPUT, "expected %s at '%s'", expected,
                     excerpt_of(scanner->at, strlen(scanner->at)).text);
}

bool scan_closing(struct scanner *scanner)
{
    return scan_symbol(scanner, ")") || scan_fail(scanner, "')'");
}

static bool take_text(struct scanner *scanner, size_t size, char **text)
{
    *text = arena_copy_span(scanner->arena, scanner->at, size);
    if (size == 0 || size > MAX_TEXT_BYTES || !text_is_plain(*text)) {
        return scan_fail(scanner, "1 to 255 bytes of plain text");
    }
    scanner->at += size;
    return true;
}

static bool scan_quoted(struct scanner *scanner, char **text)
{
    const char *close = strchr(scanner->at + 1, *scanner->at);
    if (close == NULL) {
        return scan_fail(scanner, "a closing quote for the text");
    }
    scanner->at++;
    const bool taken = take_text(scanner, (size_t)(close - scanner->at), text);
    scanner->at = close + 1;
    return taken;
}

static bool scan_column(struct scanner *scanner, char **column)
{
    skip_spaces(scanner);
    const size_t size = bare_name_size(scanner->at);
    if (*scanner->at != '`' && (size == 0 || (size == 1 && *scanner->at == '.'))) {
        return scan_fail(scanner, "a column's name (in `back quotes` if it is unusual)");
    }
    if (!(size > 0 ? take_text(scanner, size, column) : scan_quoted(scanner, column))) {
        return false;
    }
    if (scan_symbol(scanner, "(")) {
        return error_set(scanner->error, ERROR_INPUT,
                         "%s() cannot be used here; the functions are factor(), log() and "
                         "offset(), each of one column, and offset(log())",
                         *column);
    }
    const size_t found = names_find(scanner->dot_columns, *column);
    if (found < scanner->dot_columns.count) {
        *column = scanner->dot_columns.items[found];
    }
    return true;
}

static void append_name(struct buffer *label, const char *column)
{
    buffer_printf(label, bare_name_size(column) == strlen(column) ? "%s" : "`%s`", column);
}

static bool scan_constant(struct scanner *scanner, struct variable *variable, struct buffer *label)
{
    if (scan_number(scanner, &variable->number)) {
        buffer_append_text(label, number_format(variable->number).text);
        return true;
    }
    if (variable->sides != SIDE_EQUAL && variable->sides != (SIDE_BELOW | SIDE_ABOVE)) {
        return scan_fail(scanner, "a number, since text is compared with == or != only,");
    }
    const char *start = scanner->at;
    char *text = NULL;
    if (scan_symbol(scanner, "TRUE") || scan_symbol(scanner, "FALSE")) {
        variable->text = *start == 'T' ? "TRUE" : "FALSE";
        buffer_append_text(label, variable->text);
        return true;
    }
    if (*start != '"' && *start != '\'') {
        return scan_fail(scanner, "a number or \"quoted text\"");
    }
    if (!scan_quoted(scanner, &text)) {
        return false;
    }
    variable->text = text;
    buffer_printf(label, "\"%s\"", text);
    return true;
}

/* Leaves a column alone if no comparison follows it. */
static bool scan_comparison(struct scanner *scanner, struct variable *variable,
                            struct buffer *label)
{
    static const struct {
        const char *symbol;
        unsigned sides;
    } RELATIONS[] = {
        {"==", SIDE_EQUAL},
        {"!=", SIDE_BELOW | SIDE_ABOVE},
        {"<=", SIDE_BELOW | SIDE_EQUAL},
        {">=", SIDE_ABOVE | SIDE_EQUAL},
        {"<", SIDE_BELOW},
        {">", SIDE_ABOVE},
    };
    for (size_t i = 0; i < COUNT_OF(RELATIONS); i++) {
        if (scan_symbol(scanner, RELATIONS[i].symbol)) {
            variable->kind = VARIABLE_COMPARISON;
            variable->sides = RELATIONS[i].sides;
            buffer_printf(label, " %s ", RELATIONS[i].symbol);
            return scan_constant(scanner, variable, label);
        }
    }
    return *scanner->at != '=' || scan_fail(scanner, "'==' for a comparison");
}

static bool scan_labelled(struct scanner *scanner, bool may_compare, struct variable *variable,
                          struct buffer *label)
{
    static const struct {
        const char *name;
        enum variable_kind kind;
    } FUNCTIONS[] = {
        {"factor", VARIABLE_FACTOR},
        {"as.factor", VARIABLE_FACTOR},
        {"log", VARIABLE_LOG},
        {"I", VARIABLE_COLUMN},
    };
    bool called = false;
    for (size_t i = 0; i < COUNT_OF(FUNCTIONS) && !called; i++) {
        called = scan_call(scanner, FUNCTIONS[i].name);
        if (called) {
            variable->kind = FUNCTIONS[i].kind;
            may_compare = variable->kind == VARIABLE_COLUMN;
            buffer_printf(label, "%s(", FUNCTIONS[i].name);
        }
    }
    if (!scan_column(scanner, &variable->column)) {
        return false;
    }
    append_name(label, variable->column);
    if (may_compare && !scan_comparison(scanner, variable, label)) {
        return false;
    }
    buffer_append_text(label, called ? ")" : "");
    return !called || scan_symbol(scanner, ")") ||
           scan_fail(scanner, "')', since a function takes one column and no arithmetic,");
}

bool scan_variable(struct scanner *scanner, bool may_compare, struct variable *variable)
{
    *variable = (struct variable){.kind = VARIABLE_COLUMN};
    struct buffer label = {0};
    const bool scanned = scan_labelled(scanner, may_compare, variable, &label);
    variable->label = arena_copy_text(scanner->arena, buffer_text(&label));
    buffer_free(&label);
    return scanned;
}

struct variable variable_of_column(char *column, struct arena *arena)
{
    struct buffer label = {0};
    append_name(&label, column);
    const struct variable variable = {.column = column,
                                      .label = arena_copy_text(arena, buffer_text(&label))};
    buffer_free(&label);
    return variable;
}
