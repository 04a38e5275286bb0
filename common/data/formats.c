#include "common/data/formats.h"

#include <stdlib.h>

#include "common/data/decimal_marks.h"
#include "common/util/number.h"

static void take_as_written(struct column_format *format)
{
    format->type = COLUMN_TEXT;
    format->as_written = true;
}

bool formats_find_styles(struct table *table, const struct options *options, struct error *error)
{
    static const char *const CHOICES[] = {"auto", "point", "comma"};
    size_t chosen = 0;
    if (!option_choice(options, OPTION_DECIMAL, CHOICES, COUNT_OF(CHOICES), &chosen, error)) {
        return false;
    }
    chosen = table->text.origin.program != NULL ? 1 : chosen;
    const size_t width = table->columns.count;
    table->formats = arena_zeroed(&table->storage, width, sizeof *table->formats);
    struct decimal_mark *found = chosen == 0 ? decimal_marks_find(table) : NULL;
    for (size_t i = 0; i < width; i++) {
        table->formats[i].style = found != NULL
                                      ? (struct decimal_style){found[i].mark, false}
                                      : (struct decimal_style){chosen == 1 ? '.' : ',', true};
        if (found != NULL && found[i].holds_lists) {
            take_as_written(&table->formats[i]);
        }
    }
    free(found);
    return true;
}

static void take_as_dates(struct column_format *format)
{
    format->holds_dates = true;
}

static bool mark_listed(struct table *table, const struct options *options, enum option_id option,
                        void (*mark)(struct column_format *), struct error *error)
{
    const char *list = option_text(options, option);
    const struct names listed =
        list != NULL ? names_split(list, &table->storage) : (struct names){0};
    for (size_t i = 0; i < listed.count; i++) {
        const size_t column = names_find(table->columns, listed.items[i]);
        if (column >= table->columns.count) {
            error_record(error, ERROR_INPUT, "%s has %s column '%s'", table->text.path,
                         column == NAME_MISSING ? "no" : "more than one", listed.items[i]);
            return option_blame(options, option, error);
        }
        mark(&table->formats[column]);
    }
    return true;
}

static enum column_type type_of(const struct table *table, struct cell cell,
                                struct decimal_style style)
{
    double number = 0;
    if (cell_number(cell, style, &number)) {
        return missing_find_number(&table->marks, number) == NOT_MISSING ? COLUMN_NUMBERS
                                                                         : COLUMN_EMPTY;
    }
    return missing_find(&table->marks, cell, true) == NOT_MISSING ? COLUMN_TEXT : COLUMN_EMPTY;
}

/* Returns whether the format is settled. A statistics program has said which columns are text, and
 * one of them is taken as written if any of it could pass for a number. */
static bool judge_cell(const struct table *table, struct cell cell, struct column_format *format)
{
    if (format->as_written) {
        return true;
    }
    if (table->text.origin.program != NULL && cell.quote != 0) {
        format->type = COLUMN_TEXT;
        format->as_written = cell_could_be_number(cell);
        return format->as_written;
    }
    if (format->type == COLUMN_EMPTY) {
        format->type = type_of(table, cell, format->style);
    }
    return format->type != COLUMN_EMPTY &&
           (table->text.origin.program == NULL || format->type == COLUMN_NUMBERS);
}

/* Reads on until every named column has shown a value, which is seldom far. */
static void find_types(struct table *table)
{
    struct table_walk walk = table_walk_start(table);
    bool settled = false;
    while (!settled && table_walk_next(&walk)) {
        settled = true;
        for (size_t i = 0; i < table->columns.count; i++) {
            settled &= table->columns.items[i][0] == '\0' ||
                       judge_cell(table, walk.row.cells[i], &table->formats[i]);
        }
    }
    table_walk_end(&walk);
}

bool formats_find_types(struct table *table, const struct options *options, struct error *error)
{
    for (size_t i = 0; i < smaller(table->columns.count, table->text.note_count); i++) {
        table->formats[i].notes = table->text.notes[i];
    }
    table->marks = missing_marks_parse(option_text(options, OPTION_MISSING), &table->storage);
    if (!mark_listed(table, options, OPTION_TEXT_COLUMNS, take_as_written, error) ||
        !mark_listed(table, options, OPTION_DATE_COLUMNS, take_as_dates, error)) {
        return false;
    }
    find_types(table);
    return true;
}
