#include "common/formula/compile.h"

#include <math.h>
#include <string.h>

#include "common/data/decimal.h"
#include "common/formula/factors.h"
#include "common/formula/functions.h"

enum {
    MOST_EXTREMES = 32 /* arguments of pmin() and pmax() */
};

static bool is_equality(const struct expression *expression)
{
    return expression_is(expression, EXPRESSION_INFIX, "==") ||
           expression_is(expression, EXPRESSION_INFIX, "!=");
}

static bool is_truth_name(const struct expression *expression)
{
    return is_constant_name(expression) && strchr("TF", expression->text[0]) != NULL;
}

/* Whether it is one constant that is written as such: 2, -2, "a" or TRUE. */
static bool is_literal(const struct expression *expression)
{
    if (expression->kind == EXPRESSION_PREFIX) {
        return expression->operands[0]->kind == EXPRESSION_NUMBER;
    }
    return expression->kind == EXPRESSION_NUMBER || expression->kind == EXPRESSION_TEXT ||
           is_truth_name(expression);
}

/* T and F are common names of columns, and of little use in arithmetic. */
static bool stands_for_constant(const struct expression *name, enum column_use use)
{
    return is_constant_name(name) && (use != USE_NUMBERS || strlen(name->text) > 1);
}

static struct operation *create(struct builder *builder, const struct expression *source)
{
    struct operation *operation = arena_zeroed(builder->arena, 1, sizeof *operation);
    operation->source = source;
    return operation;
}

static bool make_constant(struct builder *builder, enum column_use use, struct operation *operation)
{
    struct constants *value = &operation->constants;
    if (!fold(&builder->folder, operation->source, value) ||
        (value->has_text && (use == USE_DATES || use == USE_DATE_TIMES) &&
         !fold_dates(&builder->folder, operation->source, builder->reading.date_call, value))) {
        return false;
    }
    operation->kind = OPERATION_CONSTANT;
    operation->type = value->has_truth || value->texts[0] == NULL ? TYPE_TRUTHS : TYPE_NUMBERS;
    operation->type = value->has_text ? TYPE_LEVELS : operation->type;
    /* A quoted date is a date where numbers are wanted, and as.numeric() reads a quoted number. */
    const bool is_date = value->unit != UNIT_PLAIN && (use == USE_NUMBERS || use == USE_VALUES);
    if (value->has_text && (is_date || (use == USE_FIGURES && !isnan(value->numbers[0])))) {
        operation->type = is_date ? TYPE_NUMBERS : TYPE_UNKNOWN;
        builder->formula->needs_level_2 = true;
    }
    return true;
}

static bool make_column(struct builder *builder, enum column_use use, struct operation *operation)
{
    const struct expression *name = operation->source;
    if (!name->back_quoted && strcmp(name->text, ".") == 0) {
        return error_set(builder->error, ERROR_INPUT,
                         "'.' stands for the other columns only as a term, right of '~'");
    }
    builder_read_column(builder, name->text, use, operation);
    return true;
}

static bool check_type(struct builder *builder, const struct expression *source,
                       const struct operation *operation, enum column_use use)
{
    if (use != USE_NUMBERS || operation->type != TYPE_LEVELS) {
        return true;
    }
    if (operation->kind == OPERATION_CONSTANT && date_example_format(source->text) != NULL) {
        return BUILDER_REFUSE(builder, source,
                              "needs the year first if it is a date, as in \"2019-01-31\"");
    }
    return operation->kind == OPERATION_CONSTANT
               ? BUILDER_REFUSE(builder, source,
                                "stands where a number should be; text is compared with == or != "
                                "only, or with a column that is in --ordered and --levels")
               : BUILDER_REFUSE(builder, source,
                                "is a factor, but stands where a number should be; as.numeric() "
                                "gives the positions of its levels");
}

/* NOLINTBEGIN(misc-no-recursion): to at most MAX_HEIGHT. */
static const struct operation *compile_part(struct builder *builder, struct expression *expression,
                                            enum column_use use, bool is_subject);

static bool add_operand(struct builder *builder, struct expression *expression, enum column_use use,
                        bool is_subject, struct operation *operation)
{
    const struct operation *operand = compile_part(builder, expression, use, is_subject);
    operation->operands[operation->count++] = operand;
    if (operand != NULL && operand->ordering.renamed.count > 0) {
        return BUILDER_REFUSE(builder, expression,
                              "needs levels = beside its labels, since it is inside a function");
    }
    return operand != NULL;
}

static enum column_use use_for_matching(const struct constants *set)
{
    if (set->unit != UNIT_PLAIN) {
        return USE_VALUES;
    }
    bool only_words = set->has_text;
    for (size_t i = 0; i < set->count; i++) {
        only_words &= isnan(set->numbers[i]) != 0;
    }
    if (only_words) {
        return USE_NAMED;
    }
    return set->has_text || set->has_truth ? USE_LEVELS : USE_AS_IS;
}

/* x %in% set, or x == constant. Numbers match by value, and anything else as a level. */
static bool make_match(struct builder *builder, struct expression *x, struct expression *set,
                       struct operation *operation)
{
    const struct constants *constants = &operation->constants;
    operation->kind = OPERATION_MATCH;
    operation->type = TYPE_TRUTHS;
    if (!fold(&builder->folder, set, &operation->constants)) {
        return false;
    }
    const bool by_level = constants->has_text || constants->has_truth;
    if (!add_operand(builder, x, use_for_matching(constants), true, operation)) {
        return false;
    }
    struct names named = {arena_take(builder->arena, constants->count, sizeof(char *)), 0};
    for (size_t i = 0; !constants->has_truth && i < constants->count; i++) {
        if (constants->texts[i] != NULL) {
            named.items[named.count++] = constants->texts[i];
        }
    }
    const struct operation *operand = operation->operands[0];
    return (operand->type != TYPE_LEVELS && !(by_level && operand->type == TYPE_UNKNOWN)) ||
           builder_name_levels(builder, operand, named);
}

static bool make_equality(struct builder *builder, struct operation *operation)
{
    struct expression *const *sides = operation->source->operands;
    const size_t constant = is_literal(sides[1]) ? 1 : 0;
    if (is_literal(sides[constant]) && (constant == 1 || sides[0]->kind != EXPRESSION_NAME)) {
        operation->match.negated = operation->source->text[0] == '!';
        operation->match.keeps_missing = true;
        return make_match(builder, sides[1 - constant], sides[constant], operation);
    }
    operation->kind = OPERATION_ARITHMETIC;
    operation->type = TYPE_TRUTHS;
    operation->arithmetic = arithmetic_find(operation->source->text, 2);
    return add_operand(builder, sides[0], USE_VALUES, true, operation) &&
           add_operand(builder, sides[1], USE_VALUES, false, operation);
}

/* factor < "level", and the like: whether it is among the levels up to there, or is not. */
static bool make_rank_comparison(struct builder *builder, struct operation *operation)
{
    const struct expression *comparison = operation->source;
    if (!add_operand(builder, comparison->operands[0], USE_LEVELS, true, operation)) {
        return false;
    }
    const struct ordering *ordering = &operation->operands[0]->ordering;
    const size_t rank = names_find_exactly(ordering->first, comparison->operands[1]->text);
    if (!ordering->is_ordered || rank == ordering->first.count) {
        return BUILDER_REFUSE(builder, comparison,
                              "needs a column that is in --ordered, with that level in --levels; "
                              "other text is compared with == or != only");
    }
    const bool is_above = comparison->text[0] == '>';
    operation->kind = OPERATION_MATCH;
    operation->type = TYPE_TRUTHS;
    operation->match.negated = is_above;
    operation->match.keeps_missing = true;
    operation->constants = (struct constants){
        .count = rank + (is_above != (comparison->text[1] == '=')),
        .texts = ordering->first.items,
        .has_text = true,
    };
    return true;
}

static bool make_arithmetic(struct builder *builder, struct expression *const *operands,
                            size_t count, struct operation *operation)
{
    const struct expression *source = operation->source;
    const struct arithmetic *arithmetic = arithmetic_find(source->text, count);
    operation->kind = OPERATION_ARITHMETIC;
    operation->type = arithmetic->compares ? TYPE_TRUTHS : TYPE_NUMBERS;
    operation->arithmetic = arithmetic;
    const bool has_subject = source->kind == EXPRESSION_CALL || arithmetic->compares;
    /* sqrt(pi) is no column's. */
    const bool is_subject =
        has_subject && (strcmp(operands[0]->text, "pi") != 0 || arithmetic->compares ||
                        strcmp(source->text, "log") == 0);
    return add_operand(builder, operands[0], USE_NUMBERS, is_subject, operation) &&
           (count == 1 || add_operand(builder, operands[1], USE_NUMBERS, false, operation));
}

static bool is_ordered_factor(const struct builder *builder, const struct expression *x)
{
    const struct declarations *declared = &builder->declarations;
    if (x->kind == EXPRESSION_NAME) {
        const size_t column = names_find_exactly(declared->columns, x->text);
        return column < declared->columns.count && declared->orderings[column].is_ordered;
    }
    return x->kind == EXPRESSION_CALL && (strstr(x->text, "ordered") || strstr(x->text, "factor"));
}

static bool is_rank_comparison(const struct builder *builder, const struct expression *source)
{
    if (strchr("<>", source->text[0]) == NULL || source->operands[1]->kind != EXPRESSION_TEXT) {
        return false;
    }
    const char *text = source->operands[1]->text;
    struct date date;
    return (!date_parse(text, NULL, &date) && date_example_format(text) == NULL) ||
           is_ordered_factor(builder, expression_ungrouped(source->operands[0]));
}

static bool make_operator(struct builder *builder, struct operation *operation)
{
    const struct expression *source = operation->source;
    struct expression *const *operands = source->operands;
    const char *symbol = source->text;
    if (is_equality(source)) {
        return make_equality(builder, operation);
    }
    if (strcmp(symbol, "%in%") == 0) {
        return make_match(builder, operands[0], operands[1], operation);
    }
    if (is_rank_comparison(builder, source)) {
        return make_rank_comparison(builder, operation);
    }
    if (arithmetic_find(symbol, source->count) != NULL) {
        return make_arithmetic(builder, operands, source->count, operation);
    }
    if (strcmp(symbol, "&") != 0 && strcmp(symbol, "|") != 0) {
        return BUILDER_REFUSE(builder, source, "has '%s', which does not work row by row%s", symbol,
                              symbol[1] != '\0' ? "; write & or | just once" : "");
    }
    operation->kind = symbol[0] == '&' ? OPERATION_AND : OPERATION_OR;
    operation->type = TYPE_TRUTHS;
    return add_operand(builder, operands[0], USE_NUMBERS, false, operation) &&
           add_operand(builder, operands[1], USE_NUMBERS, false, operation);
}

/* pmin(a, b, c) is pmin(pmin(a, b), c). */
static bool make_extreme(struct builder *builder, struct operation *operation)
{
    struct expression call = *operation->source;
    const char *keyword = call.count > 0 ? call.operands[call.count - 1]->keyword : NULL;
    const bool has_flag = keyword != NULL && strcmp(keyword, "na.rm") == 0;
    const struct expression *flag = has_flag ? call.operands[--call.count] : NULL;
    builder->formula->needs_level_2 |= has_flag;
    if (!fold_flag(&builder->folder, flag, &operation->skips_missing) ||
        !arguments_check_list(&call, MOST_EXTREMES, builder->error)) {
        return false;
    }
    if (call.count == 1) {
        return BUILDER_REFUSE(builder, operation->source, "needs two values or more");
    }
    bool made = make_arithmetic(builder, call.operands, 2, operation);
    for (size_t i = 2; made && i < call.count; i++) {
        operation->operands[0] = arena_copy(builder->arena, operation, 1, sizeof *operation);
        operation->count = 1;
        made = add_operand(builder, call.operands[i], USE_NUMBERS, false, operation);
    }
    return made;
}

static bool names_site(const struct expression *expression)
{
    bool found = expression_is(expression, EXPRESSION_NAME, SITE_COLUMN);
    for (size_t i = 0; !found && i < expression->count; i++) {
        found = names_site(expression->operands[i]);
    }
    return found;
}

/* How a call that is wanted for `use` reads one of its operands. */
static enum column_use use_within(const struct function *function, size_t operand,
                                  const struct arguments *given, enum column_use use)
{
    const enum column_use own = function->uses[operand];
    if (function->finish == finish_factor || function->finish == finish_ordered) {
        /* A labelled number goes by its label, as in factor(sex, levels = c("female", "male")). */
        const struct expression *levels = given->of[1];
        bool only_words = levels != NULL && expression_is(levels, EXPRESSION_CALL, "c");
        for (size_t i = 0; only_words && i < levels->count; i++) {
            const struct expression *level = levels->operands[i];
            only_words =
                level->kind == EXPRESSION_TEXT && !decimal_parse(level->text, &(double){0});
        }
        return only_words ? USE_NAMED : own;
    }
    if (own != USE_AS_IS) {
        return own;
    }
    if (use == USE_NUMBERS) {
        return USE_VALUES;
    }
    const bool wants_levels = use == USE_LEVELS || use == USE_NAMED || use == USE_CLASSES;
    return use == USE_KEYS || (wants_levels && strcmp(function->name, "zap_labels") != 0) ? own
                                                                                          : use;
}

static bool make_function(struct builder *builder, const struct function *function,
                          enum column_use use, struct operation *operation)
{
    const struct expression *call = operation->source;
    struct arguments given;
    struct date_call date_call;
    if (!arguments_match(call, function->parameters, function->required, &given, builder->error) ||
        (is_date_call(call) && !fold_date_call(&builder->folder, call, &date_call))) {
        return false;
    }
    const struct reading outside = builder->reading;
    operation->is_by_site = strcmp(call->text, "ifelse") == 0 && names_site(given.of[0]);
    builder->reading.date_call = is_date_call(call) ? &date_call : outside.date_call;
    builder->reading.allows_any_coding |=
        operation->is_by_site || strcmp(call->text, "zap_labels") == 0;
    builder->reading.ignores_declarations = strcmp(call->text, "as.character") == 0;
    bool made = true;
    for (size_t i = 0; made && i < function->operands; i++) {
        made = add_operand(builder, given.of[i], use_within(function, i, &given, use), i == 0,
                           operation);
    }
    builder->reading = outside;
    return made && function->finish(builder, &given, operation);
}

static bool make_call(struct builder *builder, enum column_use use, struct operation *operation)
{
    const struct expression *call = operation->source;
    const bool is_unary = arithmetic_find(call->text, 1) != NULL;
    const bool is_binary = arithmetic_find(call->text, 2) != NULL;
    struct arguments given;
    if (is_name_start(call->text[0]) && is_unary) {
        return arguments_match(call, is_binary ? "x base" : "x", 1, &given, builder->error) &&
               make_arithmetic(builder, given.of, call->count, operation);
    }
    if (is_name_start(call->text[0]) && is_binary) {
        return make_extreme(builder, operation);
    }
    const struct function *function = function_find(call->text);
    return function != NULL ? make_function(builder, function, use, operation)
                            : function_refuse(call, builder->error);
}

static const struct operation *compile_part(struct builder *builder, struct expression *expression,
                                            enum column_use use, bool is_subject)
{
    expression = expression_ungrouped(expression);
    struct operation *operation = create(builder, expression);
    bool made = false;
    if (expression->kind == EXPRESSION_CALL) {
        made = make_call(builder, use, operation);
    } else if (expression->count > 0) {
        made = make_operator(builder, operation);
    } else if (expression->kind == EXPRESSION_NAME &&
               (is_subject || !stands_for_constant(expression, use))) {
        made = make_column(builder, use, operation);
    } else {
        made = make_constant(builder, use, operation);
    }
    return made && check_type(builder, expression, operation, use) ? operation : NULL;
}
/* NOLINTEND(misc-no-recursion) */

const struct operation *compile(struct builder *builder, struct expression *expression,
                                enum column_use use)
{
    return compile_part(builder, expression, use, true);
}
