#include "common/schema/levels.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/data/decimal.h"
#include "common/util/escape.h"
#include "common/util/number.h"

static enum levels_kind kind_of(char *const *names, size_t count)
{
    bool seen[TRUTH_WORD_COUNT + 1] = {false};
    bool seen_letter[TRUTH_WORD_COUNT + 1] = {false};
    bool has_word = false;
    bool only_bits = true;
    for (size_t i = 0; i < count; i++) {
        double number = 0;
        if (decimal_parse(names[i], &number)) {
            only_bits &= number == 0 || number == 1;
        } else {
            has_word = true;
            seen[truth_find(names[i])] = true;
            seen_letter[truth_find(names[i])] |= strlen(names[i]) == 1;
        }
    }
    if (!has_word) {
        return LEVELS_NUMBERS;
    }
    /* A letter without its opposite may mean anything: N and T are also normal and tumour. */
    for (size_t i = 0; i < TRUTH_WORD_COUNT; i++) {
        if (seen_letter[i] && !seen[i ^ 1]) {
            return LEVELS_TEXT;
        }
    }
    return only_bits && !seen[TRUTH_WORD_COUNT] ? LEVELS_TRUTH : LEVELS_TEXT;
}

static int compare_numbers(const void *left, const void *right)
{
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

bool number_is_float_of(double number, double typed)
{
    return number != typed && fabs(typed) < (double)FLT_MAX && number == (double)(float)typed &&
           number_of_float((float)typed) == typed;
}

static void unite_numbers(struct levels *levels, char *const *names, size_t count,
                          struct arena *arena)
{
    double *numbers = levels->numbers = arena_take(arena, count, sizeof *numbers);
    for (size_t i = 0; i < count; i++) {
        decimal_parse(names[i], &numbers[i]);
    }
    qsort(numbers, count, sizeof *numbers, compare_numbers);
    for (size_t i = 0; i < count; i++) {
        /* The float's spelling stays, since a client of release 1.1 knows no other. */
        const double last = i > 0 ? numbers[levels->count - 1] : (double)NAN;
        levels->count -= number_is_float_of(numbers[i], last);
        if (numbers[i] != last && !number_is_float_of(last, numbers[i])) {
            numbers[levels->count] = numbers[i] + 0; /* -0 is 0 */
            levels->names[levels->count] =
                arena_copy_text(arena, number_format(numbers[levels->count]).text);
            levels->count++;
        }
    }
}

static void unite_texts(struct levels *levels, char *const *names, size_t count,
                        struct arena *arena)
{
    memcpy(levels->names, names, count * sizeof *names);
    qsort(levels->names, count, sizeof *names, names_compare);
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || strcmp(levels->names[i], levels->names[levels->count - 1]) != 0) {
            levels->names[levels->count++] = arena_copy_text(arena, levels->names[i]);
        }
    }
}

/* Sites that all use one pair of words for no and yes keep them. */
static void unite_truths(struct levels *levels, char *const *names, size_t count,
                         struct arena *arena)
{
    static const char *const LOGICAL[] = {"FALSE", "TRUE"};
    const char *spellings[2] = {NULL, NULL};
    bool keep = true;
    for (size_t i = 0; i < count; i++) {
        const size_t word = truth_find(names[i]);
        keep &= word < FIRST_LOGICAL_WORD && word / 2 == truth_find(names[0]) / 2;
        double value = 0;
        if (!truth_parse(names[i], &value)) {
            decimal_parse(names[i], &value);
        }
        const char **spelling = &spellings[value != 0];
        if (*spelling == NULL || strcmp(names[i], *spelling) < 0) {
            *spelling = names[i];
        }
    }
    levels->numbers = arena_take(arena, 2, sizeof *levels->numbers);
    for (size_t value = 0; value < 2; value++) {
        if (spellings[value] != NULL) {
            levels->numbers[levels->count] = (double)value;
            levels->names[levels->count++] =
                arena_copy_text(arena, keep ? spellings[value] : LOGICAL[value]);
        }
    }
}

static struct levels unite_as(enum levels_kind kind, struct names names, struct arena *arena)
{
    struct levels levels = {
        .kind = kind,
        .names = arena_take(arena, names.count, sizeof *levels.names),
    };
    switch (levels.kind) {
    case LEVELS_NUMBERS:
        unite_numbers(&levels, names.items, names.count, arena);
        break;
    case LEVELS_TRUTH:
        unite_truths(&levels, names.items, names.count, arena);
        break;
    case LEVELS_TEXT:
        unite_texts(&levels, names.items, names.count, arena);
        break;
    }
    levels.sorted = levels.names;
    return levels;
}

struct levels levels_unite(struct names names, struct arena *arena)
{
    return unite_as(kind_of(names.items, names.count), names, arena);
}

struct levels levels_unite_as_written(struct names names, struct arena *arena)
{
    const enum levels_kind kind = kind_of(names.items, names.count);
    return unite_as(kind == LEVELS_NUMBERS ? LEVELS_TEXT : kind, names, arena);
}

void levels_put_first(struct levels *levels, struct names first, struct arena *arena)
{
    if (first.count == 0) {
        return;
    }
    uint16_t *places = arena_take(arena, levels->count, sizeof *places);
    bool *placed = arena_zeroed(arena, levels->count, sizeof *placed);
    char **names = arena_take(arena, levels->count, sizeof *names);
    uint16_t next = 0;
    for (size_t i = 0; i < first.count + levels->count; i++) {
        const size_t level =
            i < first.count ? levels_find(levels, first.items[i]) : i - first.count;
        if (level < levels->count && !placed[level]) {
            placed[level] = true;
            names[next] = levels->sorted[level];
            places[level] = next++;
        }
    }
    levels->names = names;
    levels->places = places;
}

struct levels levels_restore(struct names names, struct names first, struct arena *arena)
{
    struct levels levels = levels_unite(names, arena);
    levels_put_first(&levels, first, arena);
    bool same = levels.count == names.count;
    for (size_t i = 0; same && i < names.count; i++) {
        same = strcmp(levels.names[i], names.items[i]) == 0;
    }
    if (!same) {
        levels = levels_unite_as_written(names, arena);
        levels_put_first(&levels, first, arena);
    }
    return levels;
}

bool levels_are_codes(const struct levels *levels)
{
    return levels->kind == LEVELS_TEXT &&
           count_words((struct names){levels->names, levels->count}) == 0;
}

static uint32_t place_of(const struct levels *levels, size_t sorted)
{
    return levels->places != NULL ? levels->places[sorted] : (uint32_t)sorted;
}

static uint32_t find_name(const struct levels *levels, const char *name)
{
    char **found = bsearch(&name, levels->sorted, levels->count, sizeof name, names_compare);
    return found != NULL ? place_of(levels, (size_t)(found - levels->sorted)) : NO_LEVEL;
}

uint32_t levels_find_number(const struct levels *levels, double number)
{
    if (levels->kind == LEVELS_TEXT) {
        return find_name(levels, number_format(number + 0).text);
    }
    /* Counting beats a search, whose branches follow the data, for the few levels that are usual.
     */
    uint32_t below = 0;
    for (size_t i = 0; i < levels->count; i++) {
        below += levels->numbers[i] < number;
    }
    if (below < levels->count && levels->numbers[below] == number) {
        return place_of(levels, below);
    }
    for (size_t i = below - (below > 0); i <= below && i < levels->count; i++) {
        if (number_is_float_of(levels->numbers[i], number)) {
            return place_of(levels, i);
        }
    }
    return NO_LEVEL;
}

uint32_t levels_find(const struct levels *levels, const char *name)
{
    double number = 0;
    if (levels->kind == LEVELS_TEXT) {
        /* A model of release 1.0 has the shortest spelling of each number among words. */
        const uint32_t found = find_name(levels, name);
        return found == NO_LEVEL && decimal_parse(name, &number) && !levels_are_codes(levels)
                   ? levels_find_number(levels, number)
                   : found;
    }
    const bool binary = levels->count == 2 && levels->numbers[0] == 0 && levels->numbers[1] == 1;
    if (decimal_parse(name, &number) || (binary && truth_parse(name, &number))) {
        return levels_find_number(levels, number);
    }
    return NO_LEVEL;
}

bool texts_check(struct names texts, size_t most, const char *what, struct error *error)
{
    if (texts.count > most) {
        return error_set(error, ERROR_INPUT, "%s are past the limit of %zu", what, most);
    }
    for (size_t i = 0; i < texts.count; i++) {
        const char *text = texts.items[i];
        if (text[0] == '\0' || strlen(text) > MAX_TEXT_BYTES || !text_is_plain(text)) {
            return error_set(error, ERROR_INPUT, "%s must each be 1 to %d bytes of plain text",
                             what, MAX_TEXT_BYTES);
        }
    }
    return true;
}

size_t count_words(struct names texts)
{
    size_t words = 0;
    for (size_t i = 0; i < texts.count; i++) {
        double number = 0;
        words += !decimal_parse(texts.items[i], &number);
    }
    return words;
}
