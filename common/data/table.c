#include "common/data/table.h"

#include <stdlib.h>
#include <string.h>

#include "common/data/dialect.h"
#include "common/data/formats.h"
#include "common/data/libsvm.h"
#include "common/data/row_check.h"
#include "common/data/row_names.h"
#include "common/data/totals.h"
#include "common/util/number.h"

/* Takes the record at the top for the header. */
static bool read_header(struct table *table, struct error *error)
{
    struct record record = {0};
    struct cursor cursor = table->first_row;
    const enum record_outcome outcome = record_read(&cursor, table->separator, &record);
    if (outcome == RECORD_BAD_QUOTE) {
        return rows_refuse_quote(table, &record, error);
    }
    if (outcome == RECORD_NONE_LEFT) {
        return error_set(error, ERROR_INPUT, "%s: the file is empty", table->text.path);
    }
    if (record.count > MAX_TABLE_COLUMNS) {
        return error_set(error, ERROR_INPUT, "%s:%zu: %zu columns are past the limit of %d",
                         table->text.path, record.start.line, record.count, MAX_TABLE_COLUMNS);
    }
    record = record_create(record.count);
    record.width = 0;
    record_read(&table->first_row, table->separator, &record);
    table->header = (struct bytes){(const uint8_t *)record.start.at,
                                   (size_t)(table->first_row.at - record.start.at)};
    table->columns.count = record.capacity;
    table->columns.items = arena_take(&table->storage, record.capacity, sizeof(char *));
    struct buffer name = {0};
    for (size_t i = 0; i < record.capacity; i++) {
        table->columns.items[i] =
            arena_copy_text(&table->storage, cell_text(record.cells[i], &name));
    }
    buffer_free(&name);
    free(record.cells);
    return true;
}

/* A database's console underlines the header. */
static void skip_rule(struct cursor *cursor)
{
    const size_t size = strspn(cursor->at, "-+:|,; \t");
    if (is_line_end(cursor->at[size]) && memmem(cursor->at, size, "--", 2) != NULL) {
        *cursor = (struct cursor){next_line(cursor->at), cursor->line + 1};
    }
}

static bool find_row_names(struct table *table, struct error *error)
{
    const enum row_names verdict = row_names_judge(table);
    if (verdict != ROW_NAMES_PRESENT) {
        return verdict == ROW_NAMES_ABSENT ||
               error_set(error, ERROR_INPUT,
                         "%s:%zu: each row has one cell more than the header, which may be R's row "
                         "names at its start or an empty cell at its end; add a separator to the "
                         "start of the header for the first, or to its end for the second",
                         table->text.path, table->first_row.line);
    }
    table->has_row_names = true;
    char **names = arena_take(&table->storage, table->columns.count + 1, sizeof *names);
    names[0] = arena_copy_text(&table->storage, "");
    memcpy(names + 1, table->columns.items, table->columns.count * sizeof *names);
    table->columns = (struct names){names, table->columns.count + 1};
    return true;
}

/* The file may have these names for a header after all, since one command can read several. */
static bool apply_given_names(struct table *table, const char *list, struct cursor top,
                              struct error *error)
{
    const struct names given = names_split(list, &table->storage);
    bool is_header = true;
    for (size_t i = 0; i < given.count && is_header; i++) {
        is_header = names_have(table->columns, given.items[i]);
    }
    if (is_header) {
        return true;
    }
    size_t extent = table->columns.count;
    while (extent > given.count && table->columns.items[extent - 1][0] == '\0') {
        extent--;
    }
    if (extent != given.count && libsvm_recognise(&table->text)) {
        return error_set(error, ERROR_INPUT, "%s: --columns is for tables, but this is LIBSVM data",
                         table->text.path);
    }
    if (extent != given.count) {
        return error_set(
            error, ERROR_INPUT, "%s:%zu: the row has %zu cell%s, but --columns has %zu name%s",
            table->text.path, top.line, extent, plural(extent), given.count, plural(given.count));
    }
    table->columns = given;
    table->header = (struct bytes){0};
    table->header_line = 0;
    table->first_row = top;
    return true;
}

static bool find_columns(struct table *table, const struct options *options, struct error *error)
{
    const char *given = option_text(options, OPTION_COLUMNS);
    const struct dialect dialect = dialect_detect(&table->text, given != NULL);
    table->separator = dialect.separator;
    table->first_row = dialect.top;
    if (!read_header(table, error)) {
        return false;
    }
    table->header_line = dialect.top.line;
    skip_rule(&table->first_row);
    if (dialect.has_header && !find_row_names(table, error)) {
        return false;
    }
    if (given != NULL && table->text.origin.program == NULL) {
        return apply_given_names(table, given, dialect.top, error);
    }
    return dialect.has_header ||
           error_set(error, ERROR_INPUT,
                     "%s:%zu: the table has no header, since this row holds data; name its %zu "
                     "columns with --columns a,b,c",
                     table->text.path, dialect.top.line, table->columns.count);
}

bool data_file_load(const char *path, const struct options *options, struct text *text,
                    struct error *error)
{
    return text_load_data(path, option_text(options, OPTION_ENCODING), text, error);
}

bool text_is_table(const struct text *text, const struct options *options)
{
    return text->origin.program != NULL || option_text(options, OPTION_COLUMNS) != NULL ||
           !libsvm_recognise(text);
}

bool table_open(struct text *text, const struct options *options, struct pool *pool,
                struct table *table, struct error *error)
{
    *table = (struct table){.text = *text, .pool = pool};
    *text = (struct text){0};
    const bool opened =
        find_columns(table, options, error) && rows_check(table, error) &&
        formats_find_styles(table, options, error) &&
        (option_flag(options, OPTION_KEEP_TOTALS) || totals_leave_out(table, error)) &&
        formats_find_types(table, options, error);
    if (text_check_unchanged(&table->text, error) && opened) {
        return true;
    }
    table_close(table);
    return false;
}

bool table_check_unchanged(const struct table *table, struct site_error *error)
{
    return text_is_unchanged(&table->text) ||
           site_error_set(error, table->text.path, 0,
                          "the data file has changed since it was opened; run the job again");
}

static const char *separator_name(char separator)
{
    static const char SEPARATORS[] = ",;\t| ";
    static const char *const NAMES[] = {"comma", "semicolon", "tab", "bar", "spaces"};
    return NAMES[strchr(SEPARATORS, separator) - SEPARATORS];
}

void table_summarise(const struct table *table, struct buffer *out)
{
    text_summarise(&table->text, out);
    if (table->text.origin.program == NULL) {
        buffer_printf(out, ", separator %s", separator_name(table->separator));
        if (table->header_line > 0) {
            buffer_printf(out, ", header on line %zu", table->header_line);
        } else {
            buffer_append_text(out, ", names from --columns");
        }
    }
    buffer_append_text(out, table->has_row_names ? ", row names in the first column" : "");
    if (table->totals_line > 0) {
        buffer_printf(out, ", totals from line %zu skipped", table->totals_line);
    }
    if (table->notes_line > 0) {
        buffer_printf(out, ", notes from line %zu skipped", table->notes_line);
    }
}

void table_close(struct table *table)
{
    text_free(&table->text);
    arena_free(&table->storage);
    *table = (struct table){0};
}
