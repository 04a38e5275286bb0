#include "common/data/table.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/data/dialect.h"
#include "common/data/dictionary.h"
#include "common/data/libsvm.h"
#include "common/util/number.h"

enum {
    ROW_NAMES_JUDGED = 100
};

static bool refuse_quote(const struct table *table, const struct record *record,
                         struct error *error)
{
    return error_set(
        error, ERROR_INPUT,
        "%s:%zu: a cell starts with a quote but does not end with one; a quote inside "
        "a quoted cell is written twice, and the delimiters are comma, semicolon, tab and bar",
        table->text.path, record->start.line);
}

/* Takes the record at the top for the header. */
static bool read_header(struct table *table, struct error *error)
{
    struct record record = {0};
    struct cursor cursor = table->first_row;
    const enum record_outcome outcome = record_read(&cursor, table->delimiter, &record);
    if (outcome == RECORD_BAD_QUOTE) {
        return refuse_quote(table, &record, error);
    }
    if (outcome == RECORD_NONE_LEFT) {
        return error_set(error, ERROR_INPUT, "%s: the file is empty", table->text.path);
    }
    if (record.count > MAX_TABLE_COLUMNS) {
        return error_set(error, ERROR_INPUT, "%s:%zu: %zu columns are past the limit of %d",
                         table->text.path, record.start.line, record.count, MAX_TABLE_COLUMNS);
    }
    record.capacity = record.count;
    record.cells = memory_zeroed(record.count, sizeof *record.cells);
    record_read(&table->first_row, table->delimiter, &record);
    table->header = (struct bytes){(const uint8_t *)record.start.at,
                                   (size_t)(table->first_row.at - record.start.at)};
    table->columns.count = record.count;
    table->columns.items = arena_take(&table->storage, record.count, sizeof(char *));
    struct buffer name = {0};
    for (size_t i = 0; i < record.count; i++) {
        table->columns.items[i] =
            arena_copy_text(&table->storage, cell_text(record.cells[i], &name));
    }
    buffer_free(&name);
    free(record.cells);
    return true;
}

/* R's write.table() starts each row with its own quoted name, for which the header has no cell. */
static bool has_row_names(const struct table *table)
{
    struct cell first = {0};
    struct record row = {.cells = &first, .capacity = 1};
    struct cursor cursor = table->first_row;
    struct arena arena = {0};
    struct dictionary names = {0};
    bool named = true;
    bool overhangs = false;
    for (uint32_t i = 0; named && i < ROW_NAMES_JUDGED &&
                         record_read(&cursor, table->delimiter, &row) == RECORD_READ;
         i++) {
        named = row.count == table->columns.count + 1 && first.quote == '"' &&
                dictionary_add(&names, first.start, first.size, &arena) == i;
        overhangs |= row.extent == row.count;
    }
    arena_free(&arena);
    return named && overhangs;
}

static void add_unnamed_first_column(struct table *table)
{
    char **names = arena_take(&table->storage, table->columns.count + 1, sizeof *names);
    names[0] = arena_copy_text(&table->storage, "");
    memcpy(names + 1, table->columns.items, table->columns.count * sizeof *names);
    table->columns = (struct names){names, table->columns.count + 1};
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
    table->first_row = top;
    return true;
}

static bool find_columns(struct table *table, const struct options *options, struct error *error)
{
    const char *given = option_text(options, OPTION_COLUMNS);
    const struct dialect dialect = dialect_detect(&table->text, given != NULL);
    table->delimiter = dialect.delimiter;
    table->first_row = dialect.top;
    if (!read_header(table, error)) {
        return false;
    }
    if (dialect.has_header && has_row_names(table)) {
        add_unnamed_first_column(table);
    }
    if (given != NULL) {
        return apply_given_names(table, given, dialect.top, error);
    }
    return dialect.has_header ||
           error_set(error, ERROR_INPUT,
                     "%s:%zu: the table has no header, since this row holds data; name its %zu "
                     "columns with --columns a,b,c",
                     table->text.path, dialect.top.line, table->columns.count);
}

static bool find_styles(struct table *table, const struct options *options, struct error *error)
{
    static const char *const CHOICES[] = {"auto", "point", "comma"};
    size_t chosen = 0;
    if (!option_choice(options, OPTION_DECIMAL, CHOICES, COUNT_OF(CHOICES), &chosen, error)) {
        return false;
    }
    const size_t width = table->columns.count;
    struct decimal_style *styles = table->styles =
        arena_take(&table->storage, width, sizeof *styles);
    if (chosen == 0) {
        dialect_find_marks(table->first_row, table->delimiter, styles, width);
    }
    for (size_t i = 0; i < width; i++) {
        table->formats[i].style = styles[i] =
            chosen == 0 ? styles[i] : (struct decimal_style){chosen == 1 ? '.' : ',', true};
    }
    return true;
}

static bool find_text_columns(struct table *table, const struct options *options,
                              struct error *error)
{
    const char *list = option_text(options, OPTION_TEXT_COLUMNS);
    const struct names listed =
        list != NULL ? names_split(list, &table->storage) : (struct names){0};
    for (size_t i = 0; i < listed.count; i++) {
        const size_t column = names_find(table->columns, listed.items[i]);
        if (column >= table->columns.count) {
            error_record(error, ERROR_INPUT, "%s has %s column '%s'", table->text.path,
                         column == NAME_MISSING ? "no" : "more than one", listed.items[i]);
            return option_blame(options, OPTION_TEXT_COLUMNS, error);
        }
        table->formats[column].type = COLUMN_TEXT;
        table->formats[column].as_written = true;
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

/* Reads on until every named column has shown a value, which is seldom far. */
static void find_types(struct table *table)
{
    struct table_walk walk = table_walk_start(table);
    for (bool open = true; open && table_walk_next(&walk);) {
        open = false;
        for (size_t i = 0; i < table->columns.count; i++) {
            struct column_format *format = &table->formats[i];
            if (format->type == COLUMN_EMPTY && table->columns.items[i][0] != '\0') {
                format->type = type_of(table, walk.row.cells[i], format->style);
                open |= format->type == COLUMN_EMPTY;
            }
        }
    }
    table_walk_end(&walk);
}

static bool find_formats(struct table *table, const struct options *options, struct error *error)
{
    table->formats = arena_zeroed(&table->storage, table->columns.count, sizeof *table->formats);
    table->marks = missing_marks_parse(option_text(options, OPTION_MISSING), &table->storage);
    if (!find_styles(table, options, error) || !find_text_columns(table, options, error)) {
        return false;
    }
    find_types(table);
    return true;
}

static bool is_total(struct cell cell)
{
    static const char *const WORDS[] = {"total", "totals", "total:", "grand total", "sum"};
    for (size_t i = 0; i < COUNT_OF(WORDS); i++) {
        if (cell.size == strlen(WORDS[i]) && strncasecmp(cell.start, WORDS[i], cell.size) == 0) {
            return true;
        }
    }
    return false;
}

static size_t named_extent(struct names columns)
{
    while (columns.count > 0 && columns.items[columns.count - 1][0] == '\0') {
        columns.count--;
    }
    return columns.count;
}

static bool check_rows(struct table *table, struct error *error)
{
    const char *path = table->text.path;
    const size_t least = named_extent(table->columns);
    struct cell first = {0};
    struct record row = {.cells = &first, .capacity = 1};
    struct cursor cursor = table->first_row;
    const char *kept = table->text.start;
    size_t totals = 0;
    size_t total_line = 0; /* of the latest row, if it starts with "Total" */
    enum record_outcome outcome = RECORD_READ;
    while ((outcome = record_read(&cursor, table->delimiter, &row)) == RECORD_READ) {
        if (row.count < least || row.extent > table->columns.count) {
            const size_t columns = row.count < least ? least : table->columns.count;
            return error_set(error, ERROR_INPUT,
                             "%s:%zu: the row has %zu cell%s, but the table has %zu column%s", path,
                             row.start.line, row.count, plural(row.count), columns,
                             plural(columns));
        }
        total_line = is_total(first) ? row.start.line : 0;
        totals += total_line > 0;
        table->rows++;
        text_shed(&table->text, &kept, cursor.at);
    }
    if (outcome == RECORD_BAD_QUOTE) {
        return refuse_quote(table, &row, error);
    }
    if (total_line > 0 && totals == 1) {
        return error_set(error, ERROR_INPUT,
                         "%s:%zu: the last row holds totals, not data; remove it", path,
                         total_line);
    }
    return table->rows > 0 ||
           error_set(error, ERROR_INPUT, "%s: the table is empty: it has a header and no rows",
                     path);
}

bool text_is_table(const struct text *text, const struct options *options)
{
    return option_text(options, OPTION_COLUMNS) != NULL || !libsvm_recognise(text);
}

bool table_open(struct text *text, const struct options *options, struct table *table,
                struct error *error)
{
    *table = (struct table){.text = *text};
    *text = (struct text){0};
    if (find_columns(table, options, error) && check_rows(table, error) &&
        find_formats(table, options, error)) {
        return true;
    }
    table_close(table);
    return false;
}

void table_close(struct table *table)
{
    text_free(&table->text);
    arena_free(&table->storage);
    *table = (struct table){0};
}

struct table_walk table_walk_start(const struct table *table)
{
    const size_t width = table->columns.count;
    return (struct table_walk){
        .table = table,
        .row = {.cells = memory_zeroed(width, sizeof(struct cell)), .capacity = width},
        .next = table->first_row,
        .kept = table->text.start,
    };
}

bool table_walk_next(struct table_walk *walk)
{
    text_shed(&walk->table->text, &walk->kept, walk->next.at);
    return record_read(&walk->next, walk->table->delimiter, &walk->row) == RECORD_READ;
}

void table_walk_end(struct table_walk *walk)
{
    free(walk->row.cells);
}
