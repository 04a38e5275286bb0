#include "common/formula/constants.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/data/decimal.h"
#include "common/formula/arguments.h"
#include "common/formula/arithmetic.h"
#include "common/formula/label.h"
#include "common/formula/vector.h"
#include "common/util/limits.h"

enum {
    MAX_CONSTANTS = MAX_LEVELS + 1, /* the breaks of a cut */
    MAX_VALUES = 100000,
};

/* The first three are not reserved words in R. */
static const struct {
    const char *name;
    double number;
    const char *truth;
} NAMED[] = {
    {"T", 1, "TRUE"},      {"F", 0, "FALSE"}, {"pi", M_PI, NULL},      {"TRUE", 1, "TRUE"},
    {"FALSE", 0, "FALSE"}, {"NA", NAN, NULL}, {"Inf", INFINITY, NULL},
};

static size_t find_named(const struct expression *expression)
{
    size_t i = expression->back_quoted ? COUNT_OF(NAMED) : 0;
    while (i < COUNT_OF(NAMED) && !expression_is(expression, EXPRESSION_NAME, NAMED[i].name)) {
        i++;
    }
    return i;
}

bool is_constant_name(const struct expression *expression)
{
    return find_named(expression) < COUNT_OF(NAMED);
}

static void blame(struct folder *folder, const struct expression *expression, const char *wanted)
{
    const char *keyword = expression->keyword;
    error_record(folder->error, ERROR_INPUT, "%s%s%.200s must be %s",
                 keyword != NULL ? keyword : "", keyword != NULL ? " = " : "",
                 label_of(expression, folder->arena), wanted);
}

#define REFUSE(...) (blame(__VA_ARGS__), false)

static bool allocate(struct folder *folder, double count, struct constants *constants)
{
    if (count > MAX_CONSTANTS || count + (double)folder->values > MAX_VALUES) {
        return error_set(folder->error, ERROR_INPUT,
                         "the constants are past the limits of %d in a list and %d in all",
                         MAX_CONSTANTS, MAX_VALUES);
    }
    *constants = (struct constants){.count = (size_t)count};
    constants->numbers = arena_take(folder->arena, constants->count, sizeof(double));
    constants->texts = arena_zeroed(folder->arena, constants->count, sizeof(char *));
    folder->values += constants->count;
    return true;
}

static void set_number(struct folder *folder, struct constants *constants, size_t i, double number)
{
    constants->numbers[i] = number;
    constants->texts[i] = isnan(number) ? NULL : level_of_number(number, folder->arena);
}

static bool fold_literal(struct folder *folder, const struct expression *literal,
                         struct constants *constants)
{
    if (!allocate(folder, 1, constants)) {
        return false;
    }
    const size_t named = find_named(literal);
    set_number(folder, constants, 0,
               named < COUNT_OF(NAMED) ? NAMED[named].number : literal->number);
    if (literal->kind == EXPRESSION_TEXT) {
        constants->has_text = true;
        constants->texts[0] = literal->text;
        struct date date;
        if (date_parse(literal->text, NULL, &date)) {
            constants->unit = date.has_time ? UNIT_DATE_TIMES : UNIT_DATES;
            constants->numbers[0] = date.has_time ? date.seconds : date.day;
        } else if (!decimal_parse(literal->text, &constants->numbers[0])) {
            constants->numbers[0] = (double)NAN;
        }
    } else if (named < COUNT_OF(NAMED) && NAMED[named].truth != NULL) {
        constants->has_truth = true;
        constants->texts[0] = arena_copy_text(folder->arena, NAMED[named].truth);
    }
    folder->unquoted_date = literal->date != NULL ? literal->date : folder->unquoted_date;
    if (named < COUNT_OF(folder->hideable)) {
        folder->hideable[named] = NAMED[named].name;
    }
    return true;
}

bool is_date_call(const struct expression *expression)
{
    return expression_is(expression, EXPRESSION_CALL, "as.Date") ||
           expression_is(expression, EXPRESSION_CALL, "as.POSIXct");
}

bool fold_zone(struct folder *folder, const struct expression *expression)
{
    return expression == NULL || expression_is(expression, EXPRESSION_TEXT, "UTC") ||
           expression_is(expression, EXPRESSION_TEXT, "GMT") ||
           REFUSE(folder, expression,
                  "\"UTC\", the only time zone; a format goes in format =, and units in units =");
}

bool fold_dates(struct folder *folder, const struct expression *source,
                const struct date_call *call, struct constants *constants)
{
    for (size_t i = 0; i < constants->count; i++) {
        struct date date;
        if (constants->texts[i] == NULL) {
            continue;
        }
        if (!constants->has_text && constants->unit == UNIT_PLAIN && !isnan(call->origin)) {
            constants->numbers[i] += call->origin;
        } else if (date_parse(constants->texts[i], call->format, &date)) {
            constants->numbers[i] = call->unit == UNIT_DATES ? date.day : date.seconds;
        } else {
            return REFUSE(folder, source,
                          call->format != NULL
                              ? "a date in that format"
                              : "a date with the year first, as in \"2019-01-31\"");
        }
        constants->texts[i] =
            arena_copy_text(folder->arena, date_print(constants->numbers[i], call->unit).text);
    }
    constants->has_text = false;
    constants->unit = call->unit;
    return true;
}

/* Texts that are not all dates of one kind are only texts. */
static bool find_list_unit(struct folder *folder, const struct expression *call,
                           const struct constants *parts, struct constants *list)
{
    bool is_one = true;
    for (size_t i = 0; i < call->count; i++) {
        if (parts[i].unit != UNIT_PLAIN) {
            is_one &= list->unit == UNIT_PLAIN || list->unit == parts[i].unit;
            list->unit = parts[i].unit;
        } else {
            is_one &= !list->has_text || parts[i].texts[0] == NULL;
        }
    }
    list->unit = is_one ? list->unit : UNIT_PLAIN;
    return is_one || list->has_text || REFUSE(folder, call, "all dates, or all date-times");
}

/* NOLINTBEGIN(misc-no-recursion): to at most MAX_HEIGHT. */
bool fold_date_call(struct folder *folder, const struct expression *call, struct date_call *parts)
{
    const bool is_date = strcmp(call->text, "as.Date") == 0;
    struct arguments given;
    if (!arguments_match(call, is_date ? AS_DATE_PARAMETERS : AS_POSIXCT_PARAMETERS, 1, &given,
                         folder->error) ||
        !fold_zone(folder, given.of[is_date ? 3 : 1])) {
        return false;
    }
    folder->has_date_call = true;
    *parts = (struct date_call){given.of[0], is_date ? UNIT_DATES : UNIT_DATE_TIMES, NULL, NAN};
    const struct expression *format = given.of[is_date ? 1 : 2];
    const struct expression *origin = given.of[is_date ? 2 : 3];
    struct constants start;
    if (origin != NULL) {
        if (!fold(folder, origin, &start) || !fold_dates(folder, origin, parts, &start)) {
            return false;
        }
        parts->origin = start.numbers[0];
    }
    parts->format = format != NULL ? format->text : NULL;
    return format == NULL ||
           (format->kind == EXPRESSION_TEXT && date_format_is_valid(format->text)) ||
           REFUSE(folder, format, "a format with the day, month and year, such as \"%d.%m.%Y\"");
}

static bool fold_list(struct folder *folder, const struct expression *call,
                      struct constants *constants)
{
    struct constants *parts = arena_take(folder->arena, call->count, sizeof *parts);
    size_t count = 0;
    for (size_t i = 0; i < call->count; i++) {
        if (!fold(folder, call->operands[i], &parts[i])) {
            return false;
        }
        count += parts[i].count;
    }
    if (!allocate(folder, (double)count, constants)) {
        return false;
    }
    for (size_t i = 0, at = 0; i < call->count; at += parts[i++].count) {
        memcpy(constants->numbers + at, parts[i].numbers, parts[i].count * sizeof(double));
        memcpy(constants->texts + at, parts[i].texts, parts[i].count * sizeof(char *));
        constants->has_text |= parts[i].has_text;
        constants->has_truth |= parts[i].has_truth;
    }
    return find_list_unit(folder, call, parts, constants);
}

/* Also for from:to. As in R, a step that falls just short of the end by rounding reaches it. */
static bool fold_sequence(struct folder *folder, const struct expression *call,
                          struct constants *constants)
{
    struct arguments given;
    double from = 0;
    double to = 0;
    unsigned length = 0;
    if (!arguments_match(call, "from to by length.out", 2, &given, folder->error) ||
        !fold_number(folder, given.of[0], &from) || !fold_number(folder, given.of[1], &to) ||
        !fold_count(folder, given.of[3], MAX_CONSTANTS, &length)) {
        return false;
    }
    double step = length > 1 ? (to - from) / (length - 1) : copysign(1, to - from);
    if (!fold_number(folder, given.of[2], &step)) {
        return false;
    }
    const double count = length > 0 ? length : floor((to - from) / step + 1e-10) + 1;
    if (!(count >= 1) || (length > 0 && given.of[2] != NULL)) {
        return REFUSE(folder, call, "a sequence that reaches its end");
    }
    if (!allocate(folder, count, constants)) {
        return false;
    }
    for (size_t i = 0; i < constants->count; i++) {
        const double number = from + (double)i * step;
        const bool ends = (number - to) * step > 0 || (i > 0 && i + 1 == length);
        set_number(folder, constants, i, ends ? to : number);
    }
    return true;
}

static bool fold_arithmetic(struct folder *folder, const struct expression *call,
                            const struct arithmetic *arithmetic, struct constants *constants)
{
    struct constants x = {0};
    if (!arguments_check_list(call, 2, folder->error) || !fold(folder, call->operands[0], &x)) {
        return false;
    }
    struct constants y = x;
    if (call->count == 2 && !fold(folder, call->operands[1], &y)) {
        return false;
    }
    const bool is_shift = call->count == 2 && y.unit == UNIT_PLAIN && strchr("+-", *call->text);
    if (x.has_text || y.has_text || x.count == 0 || y.count == 0 ||
        ((x.unit != UNIT_PLAIN || y.unit != UNIT_PLAIN) && !is_shift)) {
        return REFUSE(folder, call, "arithmetic on numbers");
    }
    if (!allocate(folder, (double)(x.count > y.count ? x.count : y.count), constants)) {
        return false;
    }
    for (size_t i = 0; i < constants->count; i++) {
        const double a = x.numbers[i % x.count];
        const double b = y.numbers[i % y.count];
        const double result = call->count == 1 ? arithmetic->unary(a) : arithmetic->binary(a, b);
        set_number(folder, constants, i, isnan(a) || isnan(b) ? (double)NAN : result);
    }
    constants->unit = x.unit;
    return true;
}

bool fold(struct folder *folder, const struct expression *expression, struct constants *constants)
{
    if (expression->kind == EXPRESSION_NUMBER || expression->kind == EXPRESSION_TEXT ||
        is_constant_name(expression)) {
        return fold_literal(folder, expression, constants);
    }
    if (expression->kind == EXPRESSION_GROUP ||
        (expression_is(expression, EXPRESSION_CALL, "c") && expression->count > 0)) {
        return fold_list(folder, expression, constants);
    }
    if (expression_is(expression, EXPRESSION_INFIX, ":") ||
        expression_is(expression, EXPRESSION_CALL, "seq")) {
        return fold_sequence(folder, expression, constants);
    }
    if (is_date_call(expression)) {
        struct date_call call;
        return fold_date_call(folder, expression, &call) && fold(folder, call.x, constants) &&
               fold_dates(folder, call.x, &call, constants);
    }
    const struct arithmetic *arithmetic = arithmetic_find(expression->text, expression->count);
    return arithmetic != NULL
               ? fold_arithmetic(folder, expression, arithmetic, constants)
               : REFUSE(folder, expression, "written out, as in 2, \"a\", c(1, 5) or seq(0, 9, 3)");
}

bool fold_number(struct folder *folder, const struct expression *expression, double *number)
{
    struct constants constants = {0};
    if (expression == NULL) {
        return true;
    }
    if (!fold(folder, expression, &constants)) {
        return false;
    }
    *number = constants.count == 1 && !constants.has_text && constants.unit == UNIT_PLAIN
                  ? constants.numbers[0]
                  : (double)NAN;
    return isfinite(*number) || REFUSE(folder, expression, "one number");
}

bool fold_count(struct folder *folder, const struct expression *expression, unsigned most,
                unsigned *count)
{
    double number = *count;
    if (!fold_number(folder, expression, &number)) {
        return false;
    }
    if (expression != NULL && (number < 1 || number > most || number != floor(number))) {
        return error_set(folder->error, ERROR_INPUT, "%.200s must be a whole number from 1 to %u",
                         label_of(expression, folder->arena), most);
    }
    *count = (unsigned)number;
    return true;
}
/* NOLINTEND(misc-no-recursion) */

bool fold_flag(struct folder *folder, const struct expression *expression, bool *flag)
{
    if (expression == NULL) {
        return true;
    }
    const size_t named = find_named(expression);
    if (named == COUNT_OF(NAMED) || NAMED[named].truth == NULL) {
        return REFUSE(folder, expression, "TRUE or FALSE");
    }
    *flag = NAMED[named].number != 0;
    return true;
}

bool fold_texts(struct folder *folder, const struct expression *expression, struct names *texts)
{
    struct constants constants;
    if (!fold(folder, expression, &constants)) {
        return false;
    }
    for (size_t i = 0; i < constants.count; i++) {
        if (constants.texts[i] == NULL) {
            return REFUSE(folder, expression, "free of NA");
        }
    }
    *texts = (struct names){constants.texts, constants.count};
    return true;
}

static int compare_numbers(const void *left, const void *right)
{
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

bool fold_rising(struct folder *folder, const struct expression *expression,
                 struct constants *numbers)
{
    if (!fold(folder, expression, numbers)) {
        return false;
    }
    for (size_t i = 0; i < numbers->count; i++) {
        if (numbers->has_text || isnan(numbers->numbers[i])) {
            return REFUSE(folder, expression, "numbers");
        }
    }
    qsort(numbers->numbers, numbers->count, sizeof(double), compare_numbers);
    numbers->texts = NULL;
    return true;
}
