#include "common/formula/evaluate.h"

#include <stdlib.h>

#include "common/formula/label.h"
#include "common/formula/row_by_row.h"
#include "common/formula/units.h"
#include "common/util/limits.h"

static const char *label(const struct evaluation *evaluation, const struct operation *operation)
{
    return label_of(operation->source, evaluation->arena);
}

bool require_numbers(const struct evaluation *evaluation, const struct operation *operation,
                     struct vector *vector)
{
    const struct column *column = vector->column;
    const size_t word = vector_to_numbers(vector, evaluation->arena);
    if (vector->type == VECTOR_NUMBERS) {
        return true;
    }
    site_error_record(evaluation->error, evaluation->path,
                      column != NULL ? column->levels[word].line : 0,
                      column != NULL ? "column '%.200s' has text where a number should be"
                                     : "%.200s has text where a number should be",
                      column != NULL ? column->name : label(evaluation, operation));
    return site_error_confide(evaluation->error, ": '%s'", vector->levels.items[word]);
}

bool require_final(const struct evaluation *evaluation, const struct operation *operation,
                   const struct vector *vector)
{
    return !vector->is_provisional ||
           site_error_set(evaluation->error, evaluation->path, 0,
                          "%.200s is known only once the sites have pooled it, so here it is not "
                          "supported; state the numbers, or for as.numeric() list all the levels "
                          "in --levels",
                          label(evaluation, operation));
}

bool require_levels(const struct evaluation *evaluation, const struct operation *operation,
                    struct vector *vector)
{
    return require_final(evaluation, operation, vector) &&
           (vector_to_levels(vector, evaluation->arena) ||
            site_error_set(evaluation->error, evaluation->path, 0,
                           "%.200s is past the limit of %d levels", label(evaluation, operation),
                           MAX_LEVELS));
}

static struct vector make_constant(const struct operation *constant, size_t rows)
{
    const struct constants *value = &constant->constants;
    if (constant->type != TYPE_LEVELS) {
        struct vector number =
            rows_filled(constant->type == TYPE_TRUTHS ? VECTOR_TRUTHS : VECTOR_NUMBERS, rows,
                        value->numbers[0]);
        number.timing.unit = value->unit;
        return number;
    }
    struct vector text = rows_filled(VECTOR_LEVELS, rows, 0);
    text.levels = (struct names){value->texts, 1};
    return text;
}

static bool is_stated(const struct vector *factor, size_t level, struct names first)
{
    return vector_match_level(factor, level, first) < first.count;
}

/* A level's code is its place among the stated ones, or else among those of all sites. */
static void make_codes(const struct evaluation *evaluation, const struct operation *operation,
                       struct vector *factor)
{
    const struct ordering *ordering = &operation->operands[0]->ordering;
    if (factor->type != VECTOR_LEVELS ||
        (operation->operands[0]->type == TYPE_UNKNOWN && vector_is_logical(factor))) {
        vector_to_numbers(factor, evaluation->arena);
        return;
    }
    double *codes = arena_take(evaluation->arena, factor->levels.count, sizeof *codes);
    for (size_t i = 0; i < factor->levels.count; i++) {
        codes[i] = (double)vector_match_level(factor, i, ordering->first) + 1;
        if (!is_stated(factor, i, ordering->first) && evaluation->pooled != NULL) {
            codes[i] = evaluation->pooled[operation->index].codes[i];
        } else if (!is_stated(factor, i, ordering->first)) {
            factor->is_provisional = true;
        }
    }
    vector_recode(factor, codes);
    factor->type = VECTOR_NUMBERS;
}

/* The root of the mean square about `centre`, with one row fewer as the divisor. */
static double deviation(const struct recurrence *moments, double centre)
{
    return hypot(moments->spreads[0], moments->centres[0] - centre) *
           sqrt(moments->rows / (moments->rows - 1));
}

static struct vector use_moments(const struct evaluation *evaluation,
                                 const struct operation *operation, const struct vector *x)
{
    static const struct recurrence STAND_IN = {1, 2, {0}, {1}};
    const bool is_scale = operation->kind == OPERATION_SCALE;
    const bool pools =
        !is_scale || operation->scale.centre.is_pooled || operation->scale.divisor.is_pooled;
    const bool waits = pools && evaluation->pooled == NULL;
    const struct recurrence *moments =
        pools && !waits ? evaluation->pooled[operation->index].moments : &STAND_IN;
    const double mean = moments->centres[0];
    struct vector result;
    if (is_scale) {
        const struct scaling *divisor = &operation->scale.divisor;
        const double centre =
            operation->scale.centre.is_pooled ? mean : operation->scale.centre.stated;
        result = rows_scaled(x, centre,
                             divisor->is_pooled ? deviation(moments, centre) : divisor->stated);
    } else {
        result = rows_filled(VECTOR_NUMBERS, x->rows,
                             operation->kind == OPERATION_MEAN ? mean : deviation(moments, mean));
    }
    result.is_provisional = waits;
    return result;
}

/* Numbers, unless a side has words other than yes and no. */
static bool unify_branches(const struct evaluation *evaluation, const struct operation *choice,
                           struct vector *operands)
{
    struct vector *yes = &operands[1];
    struct vector *no = &operands[2];
    if (choice->type != TYPE_LEVELS &&
        (yes->type == VECTOR_NUMBERS || no->type == VECTOR_NUMBERS)) {
        vector_to_numbers(yes, evaluation->arena);
        vector_to_numbers(no, evaluation->arena);
    }
    return (yes->type != VECTOR_LEVELS && no->type != VECTOR_LEVELS) ||
           (require_levels(evaluation, choice->operands[1], yes) &&
            require_levels(evaluation, choice->operands[2], no));
}

/* Whether the operand at `position` is to be numbers, once it has been worked out. */
static bool takes_numbers(const struct operation *operation, const struct vector *operands,
                          size_t position)
{
    switch (operation->kind) {
    case OPERATION_ARITHMETIC:
        return operation->count == 1 || strchr("=!", operation->arithmetic->name[0]) == NULL ||
               operands[0].type != VECTOR_LEVELS || operands[1].type != VECTOR_LEVELS;
    case OPERATION_MATCH:
        return operation->operands[0]->type != TYPE_LEVELS && !operation->constants.has_text &&
               !operation->constants.has_truth;
    case OPERATION_CHOOSE:
        return position == 0;
    case OPERATION_IS_NA:
    case OPERATION_FACTOR:
    case OPERATION_CODES:
        return false;
    default:
        return true;
    }
}

/* As in R, the levels of factor(as.Date(x)) are spelt as dates. */
static bool make_levels(const struct evaluation *evaluation, const struct operation *x,
                        struct vector *vector)
{
    const enum unit unit = vector->timing.unit;
    const bool made = require_levels(evaluation, x, vector);
    for (size_t i = 0;
         made && x->kind == OPERATION_TIME && unit_is_date(unit) && i < vector->levels.count; i++) {
        char **level = &vector->levels.items[i];
        *level = arena_copy_text(evaluation->arena, date_print(strtod(*level, NULL), unit).text);
    }
    return made;
}

static bool convert_operands(const struct evaluation *evaluation, const struct operation *operation,
                             struct vector *operands, struct timing *timing)
{
    /* Only plain arithmetic leaves the same rows missing whatever the pooled values turn out as. */
    const bool may_wait =
        operation->kind == OPERATION_CODES ||
        (operation->kind == OPERATION_ARITHMETIC && operation->type == TYPE_NUMBERS);
    bool converted = true;
    for (size_t i = 0; converted && i < operation->count; i++) {
        converted = (may_wait || require_final(evaluation, operation->operands[i], &operands[i])) &&
                    (!takes_numbers(operation, operands, i) ||
                     require_numbers(evaluation, operation->operands[i], &operands[i]));
    }
    converted = converted && units_align(evaluation, operation, operands, timing);
    if (converted && operation->kind == OPERATION_FACTOR) {
        return make_levels(evaluation, operation->operands[0], &operands[0]);
    }
    return converted &&
           (operation->kind != OPERATION_CHOOSE || unify_branches(evaluation, operation, operands));
}

static struct vector apply(const struct evaluation *evaluation, const struct operation *operation,
                           struct vector *operands)
{
    struct arena *arena = evaluation->arena;
    struct vector result = operands[0];
    switch (operation->kind) {
    case OPERATION_CONSTANT:
        return make_constant(operation, evaluation->rows);
    case OPERATION_INPUT:
        return vector_borrow(&evaluation->inputs[operation->index]);
    case OPERATION_ARITHMETIC:
        return rows_arithmetic(operation, operands, arena);
    case OPERATION_AND:
    case OPERATION_OR:
        return rows_logic(operands, operation->kind == OPERATION_OR);
    case OPERATION_IS_NA:
        return rows_is_na(operands);
    case OPERATION_MATCH:
        return rows_match(operation, operands, arena);
    case OPERATION_CHOOSE:
        return rows_choose(operands, arena);
    case OPERATION_CUT:
        return rows_cut(operation, operands);
    case OPERATION_FACTOR:
    case OPERATION_TIME:
        if (operation->constants.count > 0) {
            return rows_relabel(operation, operands, arena);
        }
        operands[0].owns_values = false;
        return result;
    case OPERATION_CODES:
        if (result.type == VECTOR_LEVELS) {
            result = vector_borrow(&operands[0]);
        } else {
            operands[0].owns_values = false;
        }
        make_codes(evaluation, operation, &result);
        return result;
    default:
        return use_moments(evaluation, operation, operands);
    }
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as the expression, which is bounded. */
static bool evaluate_part(const struct evaluation *outside, const struct operation *operation,
                          struct vector *result)
{
    struct evaluation within = *outside;
    const struct evaluation *evaluation = &within;
    within.noted = operation->is_by_site ? NULL : outside->noted;
    struct vector operands[MAX_OPERANDS] = {0};
    struct timing timing;
    *result = (struct vector){0};
    bool done = true;
    for (size_t i = 0; done && i < operation->count; i++) {
        done = evaluate_part(evaluation, operation->operands[i], &operands[i]);
    }
    done = done && convert_operands(evaluation, operation, operands, &timing);
    if (done) {
        *result = apply(evaluation, operation, operands);
        if (operation->count > 0) {
            result->timing = result->type == VECTOR_NUMBERS ? timing : (struct timing){0};
        }
        if (operation->is_by_site) {
            result->timing = (struct timing){UNIT_PLAIN, .was_number = true};
        }
        result->is_provisional |= operands[0].is_provisional || operands[1].is_provisional;
        done = evaluation->inspect == NULL ||
               evaluation->inspect(evaluation, operation, operands, result);
    }
    for (size_t i = 0; i < operation->count; i++) {
        vector_free(&operands[i]);
    }
    return done;
}

bool evaluate(const struct evaluation *evaluation, const struct operation *operation,
              struct vector *result)
{
    return evaluate_part(evaluation, operation, result) &&
           units_note(evaluation, operation, result);
}
