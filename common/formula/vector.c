#include "common/formula/vector.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/data/dictionary.h"
#include "common/data/truth.h"
#include "common/util/limits.h"
#include "common/util/number.h"

enum {
    MAX_DISTINCT = 4 * MAX_LEVELS /* numbers, of which several may round to one level */
};

struct vector vector_create(enum vector_type type, size_t rows)
{
    return (struct vector){.type = type,
                           .rows = rows,
                           .values = memory_resize(NULL, rows, sizeof(double)),
                           .owns_values = true};
}

void vector_free(struct vector *vector)
{
    if (vector->owns_values) {
        free(vector->values);
    }
    vector->values = NULL;
    vector->owns_values = false;
}

struct vector vector_of_column(const struct column *column, double *values, size_t rows,
                               struct arena *arena)
{
    struct vector vector = {
        .type = column->has_levels ? VECTOR_LEVELS : VECTOR_NUMBERS,
        .timing = {column->unit, column->format.notes.time != TIME_NONE},
        .rows = rows,
        .levels = {arena_take(arena, column->level_count, sizeof(char *)), column->level_count},
        .column = column->has_levels ? column : NULL,
    };
    vector.values = values;
    for (size_t i = 0; i < column->level_count; i++) {
        vector.levels.items[i] = column->levels[i].text;
    }
    return vector;
}

struct vector vector_borrow(const struct vector *vector)
{
    struct vector borrowed = *vector;
    borrowed.owns_values = false;
    return borrowed;
}

/* Returns the values as they were, which may be those that it has now. */
static const double *make_writable(struct vector *vector)
{
    const double *before = vector->values;
    if (!vector->owns_values) {
        vector->values = memory_resize(NULL, vector->rows, sizeof(double));
        vector->owns_values = true;
    }
    return before;
}

void vector_keep_rows(struct vector *vector, const bool *kept)
{
    const double *values = make_writable(vector);
    for (size_t row = 0; row < vector->rows; row++) {
        vector->values[row] = kept[row] ? values[row] : (double)NAN;
    }
}

void vector_rescale(struct vector *vector, double from, double to)
{
    const double *values = from != to ? make_writable(vector) : NULL;
    for (size_t row = 0; values != NULL && row < vector->rows; row++) {
        vector->values[row] = isnan(values[row]) ? values[row] : values[row] * from / to;
    }
}

void vector_shift(struct vector *vector, double addend, double (*rounding)(double))
{
    const double *values = make_writable(vector);
    for (size_t row = 0; row < vector->rows; row++) {
        const double sum = rounding != NULL ? rounding(values[row] + addend) : values[row] + addend;
        vector->values[row] = isnan(values[row]) ? values[row] : sum;
    }
}

void vector_recode(struct vector *vector, const double *meanings)
{
    const double *levels = make_writable(vector);
    for (size_t row = 0; row < vector->rows; row++) {
        vector->values[row] = isnan(levels[row]) ? levels[row] : meanings[(size_t)levels[row]];
    }
    vector->levels = (struct names){0};
    vector->column = NULL;
}

size_t vector_to_numbers(struct vector *vector, struct arena *arena)
{
    if (vector->type == VECTOR_LEVELS) {
        double *meanings = arena_take(arena, vector->levels.count, sizeof *meanings);
        for (size_t i = 0; i < vector->levels.count; i++) {
            if (!truth_parse(vector->levels.items[i], &meanings[i])) {
                return i;
            }
        }
        vector_recode(vector, meanings);
    }
    vector->type = VECTOR_NUMBERS;
    return 0;
}

bool vector_to_dates(struct vector *vector, struct arena *arena)
{
    const size_t count = vector->levels.count;
    double *seconds = arena_take(arena, count, sizeof *seconds);
    bool has_time = false;
    for (size_t i = 0; i < count; i++) {
        struct date date;
        if (!date_parse(vector->levels.items[i], NULL, &date)) {
            return false;
        }
        seconds[i] = date.seconds;
        has_time |= date.has_time;
    }
    if (count > 0) {
        vector_recode(vector, seconds);
        vector->type = VECTOR_NUMBERS;
        vector->timing.unit = has_time ? UNIT_DATE_TIMES : UNIT_DATES;
        vector_rescale(vector, 1, unit_seconds(vector->timing.unit));
    }
    return count > 0;
}

bool vector_is_logical(const struct vector *vector)
{
    bool logical = vector->type == VECTOR_LEVELS;
    for (size_t i = 0; logical && i < vector->levels.count; i++) {
        const size_t word = truth_find(vector->levels.items[i]);
        logical = word >= FIRST_LOGICAL_WORD && word < TRUTH_WORD_COUNT;
    }
    return logical;
}

char *level_of_number(double number, struct arena *arena)
{
    char rounded[NUMBER_TEXT_SIZE];
    snprintf(rounded, sizeof rounded, "%.15g", number + 0);
    return arena_copy_text(arena, number_format(strtod(rounded, NULL)).text);
}

static bool number_levels(struct vector *vector, struct arena *arena)
{
    const double *numbers = make_writable(vector);
    struct dictionary distinct = {0};
    struct dictionary texts = {0};
    uint32_t *level_of = arena_take(arena, MAX_DISTINCT, sizeof *level_of);
    vector->levels = (struct names){arena_take(arena, MAX_DISTINCT, sizeof(char *)), 0};
    for (size_t row = 0; row < vector->rows; row++) {
        const double number = numbers[row];
        if (!isfinite(number)) {
            vector->values[row] = isnan(number) ? number : undefined_value();
            continue;
        }
        const uint32_t known = distinct.count;
        const uint32_t key = dictionary_add(&distinct, &number, sizeof number, arena);
        if (key == MAX_DISTINCT) {
            return false;
        }
        if (key == known) {
            char *text = level_of_number(number, arena);
            level_of[key] = dictionary_add(&texts, text, strlen(text), arena);
            vector->levels.items[level_of[key]] = text;
        }
        vector->values[row] = level_of[key];
    }
    vector->levels.count = texts.count;
    return texts.count <= MAX_LEVELS;
}

bool vector_to_levels(struct vector *vector, struct arena *arena)
{
    const enum vector_type type = vector->type;
    vector->type = VECTOR_LEVELS;
    if (type == VECTOR_TRUTHS) {
        vector->levels = names_split("FALSE,TRUE", arena);
    }
    return type != VECTOR_NUMBERS || number_levels(vector, arena);
}

size_t vector_match_level(const struct vector *vector, size_t level, struct names texts)
{
    for (size_t i = 0; i < texts.count; i++) {
        const char *text = texts.items[i];
        if (text != NULL &&
            (vector->column != NULL ? column_level_is(vector->column, level, text)
                                    : strcmp(vector->levels.items[level], text) == 0)) {
            return i;
        }
    }
    return texts.count;
}

size_t *vector_count_levels(const struct vector *vector, const bool *chosen, struct arena *arena)
{
    const size_t count = vector->type == VECTOR_TRUTHS ? 2 : vector->levels.count;
    size_t *rows = arena_zeroed(arena, count, sizeof *rows);
    for (size_t row = 0; count > 0 && row < vector->rows; row++) {
        if (!isnan(vector->values[row]) && (chosen == NULL || chosen[row])) {
            rows[(size_t)vector->values[row]]++;
        }
    }
    return rows;
}
