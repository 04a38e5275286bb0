#include "common/schema/reading.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/data/decimal.h"
#include "common/loss/loss.h"
#include "common/schema/levels.h"
#include "common/text/text.h"
#include "common/util/number.h"

enum {
    MAX_SPELLINGS = 4 * MAX_LEVELS
};

static const char *truth_name(bool value)
{
    return value ? "TRUE" : "FALSE";
}

/* Sites may spell a number, or yes and no, in their own ways. */
static bool equals_constant(const char *text, const char *constant)
{
    double a = 0;
    double b = 0;
    const bool is_word = strlen(constant) > 1 && truth_parse(constant, &b);
    if ((is_word && truth_parse(text, &a)) ||
        ((is_word || decimal_parse(constant, &b)) && decimal_parse(text, &a))) {
        return a == b;
    }
    return strcmp(text, constant) == 0;
}

static size_t find_level(struct reading *reading, const char *text, size_t line)
{
    for (size_t i = 0; i < reading->level_count; i++) {
        if (strcmp(reading->levels[i].text, text) == 0) {
            return i;
        }
    }
    struct found_level *level = &reading->levels[reading->level_count];
    *level = (struct found_level){.text = arena_copy_text(reading->arena, text), .line = line};
    level->meaning = level->text;
    const struct variable *variable = reading->variable;
    if (variable->text != NULL) {
        const bool holds = equals_constant(text, variable->text) == (variable->sides == SIDE_EQUAL);
        level->meaning = arena_copy_text(reading->arena, truth_name(holds));
    }
    return reading->level_count++;
}

static void add_spelling(struct reading *reading, struct cell cell, size_t line)
{
    const size_t count = reading->spellings.count;
    reading->levels =
        memory_reserve(reading->levels, &reading->capacity, count, sizeof *reading->levels);
    reading->level_of_spelling = memory_resize(reading->level_of_spelling, reading->capacity,
                                               sizeof *reading->level_of_spelling);
    double number = 0;
    const size_t level = cell_number(cell, reading->style, &number)
                             ? find_level(reading, number_format(number + 0).text, line)
                             : find_level(reading, cell_text(cell, &reading->text), line);
    reading->level_of_spelling[count - 1] = (uint16_t)level;
    reading->overflowed = count == MAX_SPELLINGS || reading->level_count > MAX_LEVELS;
}

static double take_level(struct reading *reading, struct cell cell, size_t line)
{
    reading->overflowed |= cell.size > MAX_TEXT_BYTES;
    if (reading->overflowed) {
        return (double)NAN;
    }
    const uint32_t known = reading->spellings.count;
    const uint32_t spelling =
        dictionary_add(&reading->spellings, cell.start, cell.size, reading->arena);
    if (spelling == known) {
        add_spelling(reading, cell, line);
    }
    const uint16_t level = reading->level_of_spelling[spelling];
    reading->levels[level].all_rows++;
    return level;
}

static double take_comparison(struct reading *reading, double number, size_t line)
{
    const struct variable *variable = reading->variable;
    unsigned side = SIDE_EQUAL;
    if (number != variable->number) {
        side = number < variable->number ? SIDE_BELOW : SIDE_ABOVE;
    }
    const char *result = truth_name((variable->sides & side) != 0);
    return take_level(reading, (struct cell){result, strlen(result), 0}, line);
}

double reading_take(struct reading *reading, struct cell cell, size_t line)
{
    if (cell_is_missing(cell)) {
        return (double)NAN;
    }
    double number = 0;
    const bool is_number = cell_number(cell, reading->style, &number);
    struct sighting *kind = is_number ? &reading->numbers : &reading->words;
    if (kind->count++ == 0) {
        *kind = (struct sighting){1, line, cell};
    }
    if (reading->mode == READ_LEVELS || (reading->mode == READ_EITHER && !is_number)) {
        return take_level(reading, cell, line);
    }
    if (!is_number) {
        return (double)NAN;
    }
    return reading->variable->kind == VARIABLE_COMPARISON ? take_comparison(reading, number, line)
                                                          : number;
}

static bool refuse_word(const struct reading *reading, struct site_error *error)
{
    const struct cell cell = reading->words.cell;
    const struct excerpt shown = excerpt_of(cell.start, cell.size);
    if (cell_could_be_number(cell)) {
        site_error_record(error, reading->path, reading->words.line,
                          "column '%s' has a number whose decimal mark is in doubt",
                          reading->variable->column);
        return site_error_confide(error,
                                  ": '%s'; write all numbers one way, and state it with "
                                  "--decimal point or --decimal comma",
                                  shown.text);
    }
    site_error_record(error, reading->path, reading->words.line,
                      "column '%s' has text where a number should be", reading->variable->column);
    site_error_append(error, ": '%s'; a missing value is NA, ? or an empty cell", shown.text);
    if (reading->variable->kind == VARIABLE_COLUMN && !reading->variable->is_offset) {
        site_error_append(error, ", and categories go in factor()");
    }
    return false;
}

static bool is_yes_or_no(const struct reading *reading)
{
    bool valid = reading->mode == READ_LEVELS;
    for (size_t i = 0; i < reading->level_count && valid; i++) {
        const char *text = reading->levels[i].text;
        double value = 0;
        valid = truth_parse(text, &value) || strcmp(text, "0") == 0 || strcmp(text, "1") == 0;
    }
    return valid;
}

static bool check_kinds(const struct reading *reading, struct site_error *error)
{
    const struct sighting *numbers = &reading->numbers;
    const struct sighting *words = &reading->words;
    if (words->count == 0) {
        return true;
    }
    if (reading->mode == READ_NUMBERS || cell_could_be_number(words->cell)) {
        return refuse_word(reading, error);
    }
    if (numbers->count == 0 || reading->variable->kind != VARIABLE_COLUMN ||
        is_yes_or_no(reading)) {
        return true;
    }
    if (numbers->count >= words->count) {
        return refuse_word(reading, error);
    }
    site_error_record(
        error, reading->path, numbers->line,
        "column '%s' mixes numbers and text; if they are categories, write factor(%s)",
        reading->variable->column, reading->variable->label);
    return site_error_confide(error, ": '%s' here, and '%s' on line %zu",
                              excerpt_of(numbers->cell.start, numbers->cell.size).text,
                              excerpt_of(words->cell.start, words->cell.size).text, words->line);
}

bool reading_explain_levels(const struct reading *reading, struct site_error *error)
{
    const struct sighting *words = &reading->words;
    return reading->mode == READ_EITHER &&
           site_error_confide(error,
                              "; it is a factor because it holds text, such as '%s' on line %zu",
                              excerpt_of(words->cell.start, words->cell.size).text, words->line);
}

bool reading_check(const struct reading *reading, struct site_error *error)
{
    if (!check_kinds(reading, error)) {
        return false;
    }
    if (!reading->overflowed) {
        return true;
    }
    const struct variable *variable = reading->variable;
    const bool is_class = reading->mode == READ_LEVELS && variable->kind == VARIABLE_COLUMN;
    site_error_record(error, reading->path, 0,
                      "%s is past the limit of %d levels, of up to %d bytes each", variable->label,
                      MAX_LEVELS, MAX_TEXT_BYTES);
    if (is_class) {
        site_error_append(error, "; for a quantity, use a loss for numbers, such as --loss %s",
                          family_usual_for(OUTCOME_NUMBER));
    }
    return reading_explain_levels(reading, error);
}

void reading_free(struct reading *reading)
{
    free(reading->levels);
    free(reading->level_of_spelling);
    buffer_free(&reading->text);
}
