#include "common/formula/functions.h"

#include <string.h>

#include "common/formula/factors.h"
#include "common/formula/times.h"
#include "common/util/spelling.h"

static bool finish_identity(struct builder *builder, const struct arguments *given,
                            struct operation *operation)
{
    (void)builder;
    (void)given;
    *operation = *operation->operands[0];
    return true;
}

static bool finish_zap_labels(struct builder *builder, const struct arguments *given,
                              struct operation *operation)
{
    builder->formula->needs_level_2 = true;
    return finish_identity(builder, given, operation);
}

/* R's way to a factor's values. The plus sign refuses a column of words. */
static bool finish_as_character(struct builder *builder, const struct arguments *given,
                                struct operation *operation)
{
    (void)given;
    const struct operation *x = operation->operands[0];
    const enum column_use use =
        x->kind == OPERATION_INPUT ? builder->formula->inputs[x->index].use : USE_AS_IS;
    operation->kind = OPERATION_ARITHMETIC;
    operation->type = TYPE_NUMBERS;
    operation->arithmetic = arithmetic_find("+", 1);
    builder->formula->needs_level_2 = true;
    return use == USE_FIGURES || use == USE_DATES || use == USE_DATE_TIMES ||
           BUILDER_REFUSE(builder, operation->source,
                          "is only supported for a column, inside as.numeric() or as.Date()");
}

static bool finish_is_na(struct builder *builder, const struct arguments *given,
                         struct operation *operation)
{
    (void)builder;
    (void)given;
    operation->kind = OPERATION_IS_NA;
    operation->type = TYPE_TRUTHS;
    return true;
}

static bool finish_ifelse(struct builder *builder, const struct arguments *given,
                          struct operation *operation)
{
    (void)builder;
    (void)given;
    const enum value_type yes = operation->operands[1]->type;
    const enum value_type no = operation->operands[2]->type;
    operation->kind = OPERATION_CHOOSE;
    if (yes == TYPE_UNKNOWN || no == TYPE_UNKNOWN) {
        operation->type = TYPE_UNKNOWN;
    } else if (yes == TYPE_LEVELS || no == TYPE_LEVELS) {
        operation->type = TYPE_LEVELS;
    } else {
        operation->type = yes == no ? yes : TYPE_NUMBERS;
    }
    return true;
}

static bool finish_as_numeric(struct builder *builder, const struct arguments *given,
                              struct operation *operation)
{
    if (given->of[1] != NULL) {
        struct operation *duration = arena_copy(builder->arena, operation, 1, sizeof *operation);
        operation->operands[0] = duration;
        if (!state_units(builder, given->of[1], duration)) {
            return false;
        }
    }
    const struct operation *x = operation->operands[0];
    operation->kind = OPERATION_CODES;
    operation->type = TYPE_NUMBERS;
    return x->type == TYPE_NUMBERS || x->type == TYPE_TRUTHS || x->ordering.is_complete ||
           builder_add_pooling(builder, operation->source, (struct pooling){.operand = x},
                               &operation->index);
}

static bool finish_as_integer(struct builder *builder, const struct arguments *given,
                              struct operation *operation)
{
    struct operation *codes = arena_copy(builder->arena, operation, 1, sizeof *operation);
    operation->kind = OPERATION_ARITHMETIC;
    operation->type = TYPE_NUMBERS;
    operation->arithmetic = arithmetic_find("trunc", 1);
    operation->operands[0] = codes;
    return finish_as_numeric(builder, given, codes);
}

static bool pool_moments(struct builder *builder, bool needs_spread, struct operation *operation)
{
    const struct pooling pooling = {
        .operand = operation->operands[0], .degree = 1, .needs_spread = needs_spread};
    return builder_add_pooling(builder, operation->source, pooling, &operation->index);
}

/* Missing values are skipped whatever na.rm says, since NA in every row would be of no use. */
static bool finish_moment(struct builder *builder, const struct arguments *given,
                          struct operation *operation)
{
    bool skips_missing = true;
    operation->kind = strcmp(operation->source->text, "sd") == 0 ? OPERATION_SD : OPERATION_MEAN;
    operation->type = TYPE_NUMBERS;
    return fold_flag(&builder->folder, given->of[1], &skips_missing) &&
           pool_moments(builder, operation->kind == OPERATION_SD, operation);
}

/* The argument is TRUE, FALSE or a number. */
static bool fold_scaling(struct builder *builder, const struct expression *argument, double neutral,
                         struct scaling *scaling)
{
    *scaling = (struct scaling){.stated = neutral, .is_pooled = argument == NULL};
    return argument != NULL && argument->kind == EXPRESSION_NAME
               ? fold_flag(&builder->folder, argument, &scaling->is_pooled)
               : fold_number(&builder->folder, argument, &scaling->stated);
}

static bool finish_scale(struct builder *builder, const struct arguments *given,
                         struct operation *operation)
{
    operation->kind = OPERATION_SCALE;
    operation->type = TYPE_NUMBERS;
    struct scaling *centre = &operation->scale.centre;
    struct scaling *divisor = &operation->scale.divisor;
    return fold_scaling(builder, given->of[1], 0, centre) &&
           fold_scaling(builder, given->of[2], 1, divisor) &&
           ((!centre->is_pooled && !divisor->is_pooled) ||
            pool_moments(builder, centre->is_pooled && divisor->is_pooled, operation));
}

static const struct function FUNCTIONS[] = {
    {"I", "x", 1, 1, {USE_AS_IS}, finish_identity},
    {"is.na", "x", 1, 1, {USE_VALUES}, finish_is_na},
    {"zap_labels", "x", 1, 1, {USE_AS_IS}, finish_zap_labels},
    {"as.character", "x", 1, 1, {USE_AS_IS}, finish_as_character},
    {"ifelse", "test yes no", 3, 3, {USE_NUMBERS, USE_AS_IS, USE_AS_IS}, finish_ifelse},
    {"as.numeric", "x units", 1, 1, {USE_FIGURES}, finish_as_numeric},
    {"as.double", "x units", 1, 1, {USE_FIGURES}, finish_as_numeric},
    {"unclass", "x", 1, 1, {USE_FIGURES}, finish_as_numeric},
    {"as.integer", "x", 1, 1, {USE_FIGURES}, finish_as_integer},
    {"as.Date", AS_DATE_PARAMETERS, 1, 1, {USE_DATES}, finish_as_date},
    {"as.POSIXct", AS_POSIXCT_PARAMETERS, 1, 1, {USE_DATE_TIMES}, finish_as_date},
    {"difftime", "time1 time2 tz units", 2, 2, {USE_NUMBERS, USE_NUMBERS}, finish_difftime},
    {"as.difftime", "tim units", 2, 1, {USE_NUMBERS}, finish_as_difftime},
    {"mean", "x na.rm", 1, 1, {USE_NUMBERS}, finish_moment},
    {"sd", "x na.rm", 1, 1, {USE_NUMBERS}, finish_moment},
    {"scale", "x center scale", 1, 1, {USE_NUMBERS}, finish_scale},
    {"factor", "x levels labels ordered", 1, 1, {USE_LEVELS}, finish_factor},
    {"as.factor", "x", 1, 1, {USE_LEVELS}, finish_factor},
    {"ordered", "x levels labels", 1, 1, {USE_LEVELS}, finish_ordered},
    {"as.ordered", "x", 1, 1, {USE_LEVELS}, finish_ordered},
    {"relevel", "x ref", 2, 1, {USE_LEVELS}, finish_relevel},
    {"cut",
     "x breaks labels include.lowest right dig.lab ordered_result",
     2,
     1,
     {USE_NUMBERS},
     finish_cut},
};

const struct function *function_find(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(FUNCTIONS); i++) {
        if (strcmp(FUNCTIONS[i].name, name) == 0) {
            return &FUNCTIONS[i];
        }
    }
    return NULL;
}

static const char AS_TERM[] = "can only be a term, or part of an interaction";
static const char AS_SPECIAL[] = "is not supported inside a function; add it as a term";
static const char AS_OUTCOME[] = "is only supported as the whole outcome, left of '~'";
static const char SINGLE_VALUE[] =
    "is not supported, since single rows' values would have to leave the sites; state the number";

static const char *const REASONS[][2] = {
    {"poly", AS_TERM},
    {"ns", AS_TERM},
    {"bs", AS_TERM},
    {"offset", AS_SPECIAL},
    {"strata", AS_SPECIAL},
    {"Surv", AS_OUTCOME},
    {"cbind", AS_OUTCOME},
    {"min", SINGLE_VALUE},
    {"max", SINGLE_VALUE},
    {"range", SINGLE_VALUE},
    {"median", SINGLE_VALUE},
    {"quantile", SINGLE_VALUE},
    {"c", "is only supported as a list of constants, such as after %in%"},
    {"strptime", "is not supported; write as.POSIXct(x, format = \"%d.%m.%Y %H:%M\")"},
    {"format", "is not supported; group dates with cut(entry, as.Date(c(\"2019-01-01\", ...)))"},
    {"Sys.Date", "is not supported, since the job would change with the day; state the date"},
    {"cluster", "is not supported in a formula; use --vcov cluster:COLUMN"},
    {"interaction", "is not supported; write a:b, or list the columns in strata()"},
};

bool function_refuse(const struct expression *call, struct error *error)
{
    struct spelling spelling = {.typed = call->text};
    for (size_t i = 0; i < COUNT_OF(REASONS); i++) {
        if (strcmp(REASONS[i][0], call->text) == 0) {
            return error_set(error, ERROR_INPUT, "%s() %s", call->text, REASONS[i][1]);
        }
        if (REASONS[i][1] == AS_TERM || REASONS[i][1] == AS_SPECIAL ||
            REASONS[i][1] == AS_OUTCOME) {
            spelling_offer(&spelling, REASONS[i][0]);
        }
    }
    for (size_t i = 0; i < COUNT_OF(FUNCTIONS); i++) {
        spelling_offer(&spelling, FUNCTIONS[i].name);
    }
    for (size_t i = 0; arithmetic_at(i) != NULL; i++) {
        if (is_name_start(arithmetic_at(i)->name[0])) {
            spelling_offer(&spelling, arithmetic_at(i)->name);
        }
    }
    return spelling.best != NULL && 3 * spelling.distance < strlen(call->text)
               ? error_set(error, ERROR_INPUT,
                           "the function %s() is unknown or not supported; did you mean %s()?",
                           call->text, spelling.best)
               : error_set(error, ERROR_INPUT, "the function %s() is unknown or not supported",
                           call->text);
}
