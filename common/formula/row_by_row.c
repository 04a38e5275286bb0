#include "common/formula/row_by_row.h"

struct vector rows_filled(enum vector_type type, size_t rows, double value)
{
    const struct vector result = vector_create(type, rows);
    for (size_t row = 0; row < rows; row++) {
        result.values[row] = value;
    }
    return result;
}

/* A missing operand makes the result missing, and any other NaN makes it undefined. */
static double settle(double result, double x, double y)
{
    if (!isnan(result) && !isnan(x) && !isnan(y)) {
        return result;
    }
    return is_missing(x) || is_missing(y) ? (double)NAN : undefined_value();
}

struct vector rows_scaled(const struct vector *x, double centre, double divisor)
{
    const struct vector result = vector_create(VECTOR_NUMBERS, x->rows);
    for (size_t row = 0; row < x->rows; row++) {
        result.values[row] = settle((x->values[row] - centre) / divisor, x->values[row], 0);
    }
    return result;
}

/* The values of `x` as places among the levels of `other`, or past them. */
static struct vector in_levels_of(const struct vector *x, const struct vector *other,
                                  struct arena *arena)
{
    double *places = arena_take(arena, x->levels.count, sizeof *places);
    for (size_t i = 0; i < x->levels.count; i++) {
        places[i] = (double)vector_match_level(x, i, other->levels);
    }
    struct vector result = vector_borrow(x);
    vector_recode(&result, places);
    return result;
}

struct vector rows_arithmetic(const struct operation *operation, const struct vector *operands,
                              struct arena *arena)
{
    const struct arithmetic *arithmetic = operation->arithmetic;
    const bool has_levels = operands[0].type == VECTOR_LEVELS;
    struct vector result = has_levels ? in_levels_of(&operands[0], &operands[1], arena)
                                      : vector_create(VECTOR_NUMBERS, operands[0].rows);
    result.type = arithmetic->compares ? VECTOR_TRUTHS : VECTOR_NUMBERS;
    const double *x = has_levels ? result.values : operands[0].values;
    const double *y = operands[operation->count - 1].values;
    for (size_t row = 0; row < result.rows; row++) {
        const double a = operation->skips_missing && is_missing(x[row]) ? y[row] : x[row];
        const double b = operation->skips_missing && is_missing(y[row]) ? a : y[row];
        const double value =
            operation->count == 1 ? arithmetic->unary(a) : arithmetic->binary(a, b);
        result.values[row] = settle(value, a, b);
    }
    return result;
}

struct vector rows_logic(const struct vector *operands, bool deciding)
{
    const struct vector result = vector_create(VECTOR_TRUTHS, operands[0].rows);
    for (size_t row = 0; row < result.rows; row++) {
        const double x = operands[0].values[row];
        const double y = operands[1].values[row];
        const bool decided =
            (!isnan(x) && (x != 0) == deciding) || (!isnan(y) && (y != 0) == deciding);
        result.values[row] = decided ? deciding : settle(!deciding, x, y);
    }
    return result;
}

struct vector rows_is_na(const struct vector *x)
{
    const struct vector result = vector_create(VECTOR_TRUTHS, x->rows);
    for (size_t row = 0; row < x->rows; row++) {
        result.values[row] = isnan(x->values[row]) != 0;
    }
    return result;
}

static bool has_number(const struct constants *set, double number)
{
    bool found = false;
    for (size_t i = 0; i < set->count && !found; i++) {
        found = set->numbers[i] == number;
    }
    return found;
}

struct vector rows_match(const struct operation *match, const struct vector *x, struct arena *arena)
{
    const struct names texts = {match->constants.texts, match->constants.count};
    bool *found = arena_take(arena, x->levels.count, sizeof *found);
    for (size_t i = 0; i < x->levels.count; i++) {
        found[i] = vector_match_level(x, i, texts) < texts.count;
    }
    bool lists_missing = false;
    for (size_t i = 0; i < texts.count; i++) {
        lists_missing |= texts.items[i] == NULL;
    }
    const struct vector result = vector_create(VECTOR_TRUTHS, x->rows);
    for (size_t row = 0; row < x->rows; row++) {
        const double value = x->values[row];
        if (isnan(value)) {
            result.values[row] =
                match->match.keeps_missing || !is_missing(value) ? value : lists_missing;
        } else {
            const bool holds = x->type == VECTOR_LEVELS ? found[(size_t)value]
                                                        : has_number(&match->constants, value);
            result.values[row] = holds != match->match.negated;
        }
    }
    return result;
}

struct vector rows_choose(const struct vector *operands, struct arena *arena)
{
    const struct vector *yes = &operands[1];
    struct vector no = vector_borrow(&operands[2]);
    struct vector result = vector_create(yes->type == no.type ? no.type : VECTOR_NUMBERS, no.rows);
    if (result.type == VECTOR_LEVELS) {
        struct names *levels = &result.levels;
        levels->items = arena_take(arena, yes->levels.count + no.levels.count, sizeof(char *));
        for (; levels->count < yes->levels.count; levels->count++) {
            levels->items[levels->count] = yes->levels.items[levels->count];
        }
        double *places = arena_take(arena, no.levels.count, sizeof *places);
        for (size_t i = 0; i < no.levels.count; i++) {
            const size_t place = names_find_exactly(*levels, no.levels.items[i]);
            levels->items[place] = no.levels.items[i];
            levels->count += place == levels->count;
            places[i] = (double)place;
        }
        vector_recode(&no, places);
    }
    for (size_t row = 0; row < result.rows; row++) {
        const double test = operands[0].values[row];
        const double chosen = test != 0 ? yes->values[row] : no.values[row];
        result.values[row] = isnan(test) ? test : chosen;
    }
    vector_free(&no);
    return result;
}

size_t count_below(const double *breaks, size_t count, double x, bool counts_equal)
{
    size_t low = 0;
    while (low < count) {
        const size_t middle = low + (count - low) / 2;
        if (breaks[middle] < x || (counts_equal && breaks[middle] == x)) {
            low = middle + 1;
        } else {
            count = middle;
        }
    }
    return low;
}

struct vector rows_cut(const struct operation *cut, const struct vector *x)
{
    const double *breaks = cut->constants.numbers;
    const size_t count = cut->constants.count;
    const double open_end = breaks[cut->cut.closed_right ? 0 : count - 1];
    struct vector result = vector_create(VECTOR_LEVELS, x->rows);
    result.levels = cut->labels;
    for (size_t row = 0; row < x->rows; row++) {
        const double value = x->values[row];
        const bool turns = cut->cut.closed_outside && value == open_end;
        const size_t below = count_below(breaks, count, value, cut->cut.closed_right == turns);
        const double level =
            below > 0 && below < count ? (double)cut->level_of[below - 1] : (double)NAN;
        result.values[row] = isnan(value) ? value : level;
    }
    return result;
}

struct vector rows_relabel(const struct operation *factor, const struct vector *x,
                           struct arena *arena)
{
    const struct names kept = {factor->constants.texts, factor->constants.count};
    double *places = arena_take(arena, x->levels.count, sizeof *places);
    for (size_t i = 0; i < x->levels.count; i++) {
        const size_t found = vector_match_level(x, i, kept);
        places[i] = found < kept.count ? (double)factor->level_of[found] : (double)NAN;
    }
    struct vector result = vector_borrow(x);
    vector_recode(&result, places);
    result.levels = factor->labels;
    return result;
}
