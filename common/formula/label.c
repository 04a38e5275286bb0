#include "common/formula/label.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/util/buffer.h"
#include "common/util/number.h"

enum {
    PRINTED_DIGITS = 15
};

struct printer {
    struct buffer out;
    bool as_released;
};

/* R takes the fewest digits that show it to 15, and the exponent only where that is shorter. */
static void print_number(struct buffer *out, double number)
{
    char text[NUMBER_TEXT_SIZE];
    snprintf(text, sizeof text, "%.*e", PRINTED_DIGITS - 1, number);
    const int exponent = (int)strtol(strchr(text, 'e') + 1, NULL, 10);
    int digits = PRINTED_DIGITS;
    while (digits > 1 && text[digits] == '0') {
        digits--;
    }
    const int decimals = digits > exponent + 1 ? digits - exponent - 1 : 0;
    if (snprintf(NULL, 0, "%.*f", decimals, number) <=
        snprintf(NULL, 0, "%.*e", digits - 1, number)) {
        buffer_printf(out, "%.*f", decimals, number);
    } else {
        buffer_printf(out, "%.*e", digits - 1, number);
    }
}

static void print_constant(struct printer *printer, const struct expression *constant)
{
    struct buffer *out = &printer->out;
    if (constant->kind == EXPRESSION_TEXT) {
        buffer_append_text(out, "\"");
        for (const char *at = constant->text; *at != '\0'; at++) {
            const bool escaped = !printer->as_released && (*at == '"' || *at == '\\');
            buffer_printf(out, escaped ? "\\%c" : "%c", *at);
        }
        buffer_append_text(out, "\"");
    } else if (printer->as_released) {
        buffer_append_text(out, number_format(constant->number).text);
    } else {
        print_number(out, constant->number);
    }
}

static bool is_spaced(const char *symbol)
{
    return strchr("/^:", symbol[0]) == NULL && strcmp(symbol, "%%") != 0 &&
           strcmp(symbol, "%/%") != 0;
}

/* NOLINTBEGIN(misc-no-recursion): to at most MAX_HEIGHT. */
static void print(struct printer *printer, const struct expression *expression);

static void print_arguments(struct printer *printer, const struct expression *call)
{
    buffer_append_text(&printer->out, "(");
    for (size_t i = 0; i < call->count; i++) {
        buffer_append_text(&printer->out, i > 0 ? ", " : "");
        if (call->operands[i]->keyword != NULL) {
            buffer_printf(&printer->out, "%s = ", call->operands[i]->keyword);
        }
        print(printer, call->operands[i]);
    }
    buffer_append_text(&printer->out, ")");
}

static void print(struct printer *printer, const struct expression *expression)
{
    struct buffer *out = &printer->out;
    const char *text = expression->text;
    switch (expression->kind) {
    case EXPRESSION_NUMBER:
    case EXPRESSION_TEXT:
        print_constant(printer, expression);
        break;
    case EXPRESSION_NAME:
        buffer_printf(out, bare_name_size(text) == strlen(text) ? "%s" : "`%s`", text);
        break;
    case EXPRESSION_PREFIX:
        buffer_append_text(out, printer->as_released && *text == '+' ? "" : text);
        print(printer, expression->operands[0]);
        break;
    case EXPRESSION_INFIX:
        print(printer, expression->operands[0]);
        buffer_printf(out, is_spaced(text) ? " %s " : "%s", text);
        print(printer, expression->operands[1]);
        break;
    case EXPRESSION_CALL:
        if (expression->package != NULL) {
            buffer_printf(out, "%s::", expression->package);
        }
        buffer_append_text(out, text);
        print_arguments(printer, expression);
        break;
    case EXPRESSION_GROUP:
        print_arguments(printer, expression);
        break;
    }
}
/* NOLINTEND(misc-no-recursion) */

static char *text_of(const struct expression *expression, bool as_released, struct arena *arena)
{
    struct printer printer = {.as_released = as_released};
    print(&printer, expression);
    char *text = arena_copy_text(arena, buffer_text(&printer.out));
    buffer_free(&printer.out);
    return text;
}

char *label_of(const struct expression *expression, struct arena *arena)
{
    return text_of(expression, false, arena);
}

static bool is_plain_column(const struct expression *expression)
{
    return expression->kind == EXPRESSION_NAME && strcmp(expression->text, ".site") != 0;
}

static bool is_plain_comparison(const struct expression *expression)
{
    const char *symbol = expression->text;
    if (expression->kind != EXPRESSION_INFIX || strchr("=!<>", symbol[0]) == NULL ||
        !is_plain_column(expression->operands[0])) {
        return false;
    }
    const struct expression *constant = expression->operands[1];
    const bool is_signed = constant->kind == EXPRESSION_PREFIX && constant->text[0] != '!';
    const struct expression *number = is_signed ? constant->operands[0] : constant;
    if (number->kind == EXPRESSION_NUMBER) {
        return strchr(number->text, 'L') == NULL;
    }
    const bool is_truth = expression_is(constant, EXPRESSION_NAME, "TRUE") ||
                          expression_is(constant, EXPRESSION_NAME, "FALSE");
    return (constant->kind == EXPRESSION_TEXT && !constant->has_escape) ||
           (is_truth && !constant->back_quoted);
}

static bool is_plain_call(const struct expression *call)
{
    if (call->kind != EXPRESSION_CALL || call->package != NULL || call->count != 1 ||
        call->operands[0]->keyword != NULL) {
        return false;
    }
    if (strcmp(call->text, "I") == 0) {
        return is_plain_column(call->operands[0]) || is_plain_comparison(call->operands[0]);
    }
    return is_plain_column(call->operands[0]) &&
           (strcmp(call->text, "factor") == 0 || strcmp(call->text, "as.factor") == 0 ||
            strcmp(call->text, "log") == 0);
}

char *label_as_released(const struct expression *expression, struct arena *arena)
{
    const bool known =
        is_plain_column(expression) || is_plain_comparison(expression) || is_plain_call(expression);
    return known ? text_of(expression, true, arena) : NULL;
}
