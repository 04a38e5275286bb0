#include "client/site/guards.h"

#include <inttypes.h>
#include <string.h>

#include "common/schema/levels.h"

bool guards_from_options(const struct options *options, const struct table *table,
                         struct arena *arena, struct guards *guards, struct error *error)
{
    const struct names columns = table->columns;
    const char *list = option_text(options, OPTION_ALLOW_COLUMNS);
    const struct names listed = list != NULL ? names_split(list, arena) : (struct names){0};
    bool *allowed = arena_zeroed(arena, columns.count, sizeof *allowed);
    for (size_t i = 0; i < listed.count; i++) {
        const size_t column = names_find(columns, listed.items[i]);
        if (column >= columns.count) {
            error_record(error, ERROR_INPUT, "%s has %s column '%s'", table->text.path,
                         column == NAME_MISSING ? "no" : "more than one", listed.items[i]);
            return option_blame(options, OPTION_ALLOW_COLUMNS, error);
        }
        allowed[column] = true;
    }
    *guards = (struct guards){.restricted = list != NULL};
    guards->allowed.items = arena_take(arena, columns.count, sizeof *columns.items);
    for (size_t i = 0; i < columns.count; i++) {
        if ((list == NULL || allowed[i]) && columns.items[i][0] != '\0') {
            guards->allowed.items[guards->allowed.count++] = columns.items[i];
        }
    }
    return option_count(options, OPTION_MIN_ROWS, 1, UINT32_MAX, &guards->min_rows, error) &&
           option_count(options, OPTION_MAX_LEVELS, 2, MAX_LEVELS, &guards->max_levels, error) &&
           option_count(options, OPTION_MIN_LEVEL_ROWS, 1, UINT32_MAX, &guards->min_level_rows,
                        error);
}

static bool is_allowed(const struct guards *guards, const struct table *table, const char *name)
{
    /* By the column that the name would read, which may be the twin of an allowed one. */
    const size_t column = names_find(table->columns, name);
    const size_t allowed = names_find(guards->allowed, name);
    return column < table->columns.count && allowed < guards->allowed.count &&
           guards->allowed.items[allowed] == table->columns.items[column];
}

bool guards_check_columns(const struct guards *guards, const struct table *table,
                          const struct formula *formula, struct site_error *error)
{
    for (size_t i = 0; guards->restricted && i < formula->variable_count; i++) {
        const char *name = formula->variables[i].column;
        if (formula_uses(formula, i) && !is_allowed(guards, table, name)) {
            return site_error_set(error, table->text.path, 0,
                                  "column '%s' is not one that the site allows (--allow-columns)",
                                  name);
        }
    }
    return true;
}

bool guards_check_rows(const struct guards *guards, const struct frame *frame, const char *what,
                       struct site_error *error)
{
    if (frame->usable_rows >= guards->min_rows) {
        return true;
    }
    site_error_record(error, frame->path, 0,
                      "%s has fewer than %" PRIu64
                      " usable rows, which the site refuses (--min-rows)",
                      what, guards->min_rows);
    site_error_append(error, ": %zu of %zu are complete", frame->usable_rows, frame->rows);
    for (size_t i = 0; i < frame->width; i++) {
        const struct reading *reading = &frame->readings[i];
        if (reading->column.numbers.count + reading->column.words.count == 0) {
            return site_error_confide(error, ", and column '%s' has no values",
                                      reading->variable->column);
        }
    }
    return false;
}

static bool is_rare(const struct guards *guards, size_t rows)
{
    return rows > 0 && rows < guards->min_level_rows;
}

static bool check_level_count(const struct guards *guards, const struct reading *reading,
                              size_t count, struct site_error *error)
{
    if (count <= guards->max_levels) {
        return true;
    }
    site_error_record(error, reading->column.path, 0,
                      "column '%s' has over %" PRIu64
                      " levels, which the site refuses (--max-levels)",
                      reading->variable->column, guards->max_levels);
    return column_explain_levels(&reading->column, error);
}

static bool check_factor(const struct guards *guards, const struct reading *reading,
                         struct site_error *error)
{
    size_t count = 0;
    const struct found_level *rare = NULL;
    for (size_t i = reading->level_count; i-- > 0;) {
        count += reading->levels[i].usable_rows > 0;
        rare = is_rare(guards, reading->levels[i].usable_rows) ? &reading->levels[i] : rare;
    }
    if (!check_level_count(guards, reading, count, error)) {
        return false;
    }
    if (rare == NULL) {
        return true;
    }
    site_error_record(error, reading->column.path, rare->line,
                      "column '%s' has a level of fewer than %" PRIu64
                      " rows, which the site refuses (--min-level-rows)",
                      reading->variable->column, guards->min_level_rows);
    return site_error_confide(error, ": '%s' has %zu", rare->text, rare->usable_rows);
}

/* The server chooses the constant, and must not be able to pick out a row with it. A column of
 * names is refused whatever the constant, or the refusal would tell whether a name is there. */
static bool check_comparison(const struct guards *guards, const struct reading *reading,
                             struct site_error *error)
{
    size_t sides[2] = {0, 0};
    size_t rare_rows = 0;
    for (size_t i = 0; i < reading->level_count; i++) {
        const struct found_level *level = &reading->levels[i];
        sides[strcmp(level->meaning, "TRUE") == 0] += level->all_rows;
        rare_rows += is_rare(guards, level->all_rows) ? level->all_rows : 0;
    }
    if (!check_level_count(guards, reading, reading->level_count, error)) {
        return false;
    }
    if (is_rare(guards, sides[0]) || is_rare(guards, sides[1]) ||
        2 * rare_rows > sides[0] + sides[1]) {
        return site_error_set(error, reading->column.path, 0,
                              "the comparison on column '%s' can single out fewer than %" PRIu64
                              " rows, which the site refuses (--min-level-rows)",
                              reading->variable->column, guards->min_level_rows);
    }
    return true;
}

/* A rare event is an ordinary outcome, and these codes for it tell nothing. */
static bool is_plain_event(const struct reading *reading)
{
    static const char *const CODES[] = {"-1", "0", "1", "2"};
    size_t plain = 0;
    size_t numbers = 0;
    for (size_t i = 0; i < reading->level_count; i++) {
        double value = 0;
        plain += truth_parse(reading->levels[i].text, &value);
        for (size_t k = 0; k < COUNT_OF(CODES); k++) {
            numbers += strcmp(reading->levels[i].text, CODES[k]) == 0;
        }
    }
    return numbers <= 2 && plain + numbers == reading->level_count;
}

bool guards_check_levels(const struct guards *guards, const struct frame *frame,
                         struct site_error *error)
{
    bool passed = true;
    for (size_t i = 0; passed && i < frame->width; i++) {
        const struct reading *reading = &frame->readings[i];
        if (reading->variable->kind == VARIABLE_COMPARISON) {
            passed =
                check_comparison(guards, reading, error) && reading_check_constant(reading, error);
        } else if (i != RESPONSE || !is_plain_event(reading)) {
            passed = check_factor(guards, reading, error);
        }
    }
    return passed;
}
