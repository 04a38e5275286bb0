#include "common/data/row_check.h"

#include <stdlib.h>
#include <string.h>

#include "common/data/footer.h"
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
                        struct error *error)
{
    const size_t least = table->named_extent;
    const size_t most = table->columns.count;
    const bool fits = table_fits(table, row);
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
    size_t empty_lines;
};

struct check {
    const struct table *table;
    struct stretch *stretches;
};

static struct stretch check_stretch(const struct table *table, struct cursor start,
                                    const char *limit, struct error *error)
{
    struct record row = {.width = table->columns.count};
    struct stretch stretch = {start, limit, start, true, 0, 0};
    while (stretch.is_sound && stretch.end.at < limit) {
        const size_t line = stretch.end.line;
        const enum record_outcome outcome = record_read(&stretch.end, table->separator, &row);
        if (outcome == RECORD_NONE_LEFT || row.start.at >= table->footer) {
            stretch.end = row.start;
            break;
        }
        stretch.is_sound = outcome == RECORD_READ ? check_shape(table, &row, stretch.end, error)
                                                  : rows_refuse_quote(table, &row, error);
        stretch.rows++;
        stretch.empty_lines += row.start.line - line;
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
    const char *end = table->footer;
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
        table->empty_lines += stretch.empty_lines;
        at = (struct cursor){stretch.end.at, lines_before + stretch.end.line};
    }
    struct record note = {0};
    table->notes_line =
        record_read(&at, table->separator, &note) != RECORD_NONE_LEFT ? note.start.line : 0;
    return true;
}

bool rows_check(struct table *table, struct error *error)
{
    table->named_extent = table->columns.count;
    while (table->named_extent > 0 && table->columns.items[table->named_extent - 1][0] == '\0') {
        table->named_extent--;
    }
    table->footer = table->text.origin.program == NULL ? footer_find(table) : table->text.end;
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
