#include "common/data/row_check.h"

#include <string.h>
#include <strings.h>

#include "common/util/number.h"

bool rows_refuse_quote(const struct table *table, const struct record *record, struct error *error)
{
    return error_set(error, ERROR_INPUT,
                     "%s:%zu: a cell starts with a quote but does not end with one; close it or "
                     "remove it, and write a quote inside a quoted cell twice",
                     table->text.path, record->start.line);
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

struct tally {
    size_t cells;
    size_t numbers;
};

/* Splits one line as if quotes meant nothing. */
static struct tally tally_line(const char *at, char separator)
{
    const char ends[] = {separator, '\r', '\n', '\0'};
    struct tally tally = {0};
    do {
        const char *start = at + strspn(at, separator == '\t' ? " \"" : " \t\"");
        at = start + strcspn(start, ends);
        const char *end = at;
        while (end > start && (is_blank(end[-1]) || end[-1] == '"')) {
            end--;
        }
        tally.cells++;
        tally.numbers += cell_could_be_number((struct cell){start, (size_t)(end - start), 0});
    } while (*at++ == separator);
    return tally;
}

/* Two stray quotes make one cell of all that lies between them. Its first line is then a whole row
 * by itself, and so is another, which the lines of a real note are not. */
static bool swallows_rows(const struct table *table, const struct record *row, const char *end,
                          size_t width)
{
    const struct tally first = tally_line(row->start.at, table->separator);
    for (const char *at = next_line(row->start.at); first.cells >= width && at < end;
         at = next_line(at)) {
        const struct tally other = tally_line(at, table->separator);
        if (other.cells >= width && (other.numbers > 0 || first.numbers == 0) &&
            (table->separator != ' ' || other.numbers >= first.numbers)) {
            return true;
        }
    }
    return false;
}

static bool check_shape(const struct table *table, const struct record *row, struct cursor next,
                        size_t least, struct error *error)
{
    const size_t most = table->columns.count;
    const bool fits = row->count >= least && row->extent <= most;
    if (next.line > row->start.line + 1 && (!fits || swallows_rows(table, row, next.at, least))) {
        return error_set(error, ERROR_INPUT,
                         "%s:%zu: a quote opens here and closes on line %zu, which makes one cell "
                         "of what look like rows; close or remove the stray quotes",
                         table->text.path, row->start.line, next.line - 1);
    }
    const size_t columns = row->count < least ? least : most;
    return fits ||
           error_set(error, ERROR_INPUT,
                     "%s:%zu: the row has %zu cell%s, but the table has %zu column%s%s",
                     table->text.path, row->start.line, row->count, plural(row->count), columns,
                     plural(columns),
                     table->rows == 0 && row->count == most + 1
                         ? "; if the rows start with row names, add a name for them to the header"
                         : "");
}

bool rows_check(struct table *table, struct error *error)
{
    const char *path = table->text.path;
    const size_t least = named_extent(table->columns);
    struct cell first = {0};
    struct record row = {.cells = &first, .capacity = 1, .width = table->columns.count};
    struct cursor cursor = table->first_row;
    const char *kept = table->text.start;
    size_t totals = 0;
    size_t total_line = 0; /* of the latest row, if it starts with "Total" */
    enum record_outcome outcome = RECORD_READ;
    while ((outcome = record_read(&cursor, table->separator, &row)) == RECORD_READ) {
        if (!check_shape(table, &row, cursor, least, error)) {
            return false;
        }
        total_line = is_total(first) ? row.start.line : 0;
        totals += total_line > 0;
        table->rows++;
        text_shed(&table->text, &kept, cursor.at);
    }
    if (outcome == RECORD_BAD_QUOTE) {
        return rows_refuse_quote(table, &row, error);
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
