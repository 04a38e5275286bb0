#include "common/data/row_check.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/util/number.h"

enum {
    BLOCK_BYTES = 1 << 19
};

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
    for (const char *at = next_line(row->start.at); first.cells >= width && at < end && *at != '\0';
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
                     row->start.line == table->first_row.line && row->count == most + 1
                         ? "; if the rows start with row names, add a name for them to the header"
                         : "");
}

/* The rows that start from `start` up to `limit`, and what they hold. */
struct stretch {
    struct cursor start;
    const char *limit;

    struct cursor end;
    bool is_sound;
    size_t rows;
    size_t totals;     /* rows that start with "Total" */
    size_t total_line; /* of the last row, if it is one */
};

struct check {
    const struct table *table;
    struct stretch *stretches;
};

static struct stretch check_stretch(const struct table *table, struct cursor start,
                                    const char *limit, struct error *error)
{
    const size_t least = named_extent(table->columns);
    struct cell first = {0};
    struct record row = {.cells = &first, .capacity = 1, .width = table->columns.count};
    struct stretch stretch = {start, limit, start, true, 0, 0, 0};
    while (stretch.is_sound && stretch.end.at < limit) {
        const enum record_outcome outcome = record_read(&stretch.end, table->separator, &row);
        if (outcome == RECORD_NONE_LEFT) {
            stretch.end.at = table->text.end;
            break;
        }
        stretch.is_sound = outcome == RECORD_READ
                               ? check_shape(table, &row, stretch.end, least, error)
                               : rows_refuse_quote(table, &row, error);
        stretch.total_line = is_total(first) ? row.start.line : 0;
        stretch.totals += stretch.total_line > 0;
        stretch.rows++;
    }
    return stretch;
}

/* Each stretch of a long run of empty rows would read on to the end of the run. */
static bool has_content(const char *at, const char *limit)
{
    while (at < limit && ((unsigned char)*at <= ' ' || strchr(",;|\"'", *at) != NULL)) {
        at++;
    }
    return at < limit;
}

/* It guesses that a row starts with the stretch's first line, and counts lines from 1 there. */
static void check_ahead(void *context, size_t item, unsigned thread)
{
    (void)thread;
    const struct check *check = context;
    struct stretch *stretch = &check->stretches[item];
    struct error unused;
    if (has_content(stretch->start.at, stretch->limit)) {
        *stretch = check_stretch(check->table, stretch->start, stretch->limit, &unused);
    }
    text_release(&check->table->text, stretch->start.at, stretch->limit);
}

static size_t cut_stretches(const struct table *table, struct stretch *stretches)
{
    const char *end = table->text.end;
    const char *kept = table->text.start;
    size_t count = 0;
    for (const char *at = table->first_row.at; at < end; at = stretches[count++].limit) {
        stretches[count].start = (struct cursor){at, 1};
        stretches[count].limit = end - at > BLOCK_BYTES ? next_line(at + BLOCK_BYTES) : end;
        text_shed(&table->text, &kept, at);
    }
    return count;
}

/* A stretch is checked again where the guess was wrong, as inside a cell of several lines, and
 * where it has a fault, for the message's line. */
static bool join_stretches(struct table *table, const struct stretch *stretches,
                           struct error *error)
{
    struct cursor at = table->first_row;
    size_t totals = 0;
    size_t total_line = 0;
    for (size_t i = 0; i < table->block_count; i++) {
        struct stretch stretch = stretches[i];
        if (stretch.start.at != at.at || !stretch.is_sound) {
            stretch = check_stretch(table, at, stretch.limit, error);
        }
        if (!stretch.is_sound) {
            return false;
        }
        const size_t lines_before = at.line - stretch.start.line;
        table->blocks[i] = (struct table_block){at, table->rows, stretch.rows};
        table->rows += stretch.rows;
        totals += stretch.totals;
        if (stretch.rows > 0) {
            total_line = stretch.total_line > 0 ? lines_before + stretch.total_line : 0;
        }
        at = (struct cursor){stretch.end.at, lines_before + stretch.end.line};
    }
    return total_line == 0 || totals > 1 ||
           error_set(error, ERROR_INPUT, "%s:%zu: the last row holds totals, not data; remove it",
                     table->text.path, total_line);
}

bool rows_check(struct table *table, struct error *error)
{
    const size_t most = (size_t)(table->text.end - table->first_row.at) / BLOCK_BYTES + 1;
    struct check check = {table, memory_zeroed(most, sizeof *check.stretches)};
    table->block_count = cut_stretches(table, check.stretches);
    table->blocks = arena_take(&table->storage, table->block_count, sizeof *table->blocks);
    pool_run(table->pool, table->block_count, check_ahead, &check);
    const bool is_sound = join_stretches(table, check.stretches, error);
    free(check.stretches);
    return is_sound &&
           (table->rows > 0 ||
            error_set(error, ERROR_INPUT, "%s: the table is empty: it has a header and no rows",
                      table->text.path));
}
