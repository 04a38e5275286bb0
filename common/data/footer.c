#include "common/data/footer.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/data/decimal.h"

enum {
    MOST_LINES = 100,
    ROWS_COMPARED = 100,
};

/* How much a record's first cell looks like the start of a note. */
enum prose {
    PROSE_NONE,
    PROSE_TWO_WORDS,
    PROSE_SENTENCE,
    PROSE_MARKED, /* by a sign before it, or by a colon */
};

enum line_kind {
    LINE_ROW,
    LINE_EITHER,    /* a note only if one stands above it */
    LINE_SET_APART, /* also if an empty line does */
    LINE_NOTE,
};

/* What the first rows that hold a number have in their first cells. */
struct first_column {
    size_t rows;
    bool has_words;
    enum prose prose; /* the most */
};

static bool is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (unsigned char)c >= 0x80;
}

static bool is_word(struct cell cell)
{
    return !missing_is_usual(cell) && !cell_could_be_number(cell);
}

static enum prose prose_of(struct cell cell)
{
    static const char *const SIGNS[] = {"#", "*", "(", "[", "--", "+-", "==", "/*", "//", "†", "©"};
    if (!is_word(cell)) {
        return PROSE_NONE;
    }
    bool is_marked = memmem(cell.start, cell.size, "：", strlen("：")) != NULL;
    for (size_t i = 0; i < COUNT_OF(SIGNS); i++) {
        is_marked |= starts_with(cell.start, SIGNS[i]);
    }
    size_t gaps = 0;
    for (const char *at = cell.start + 1; at < cell.start + cell.size; at++) {
        is_marked |= *at == ':' && (is_letter(at[-1]) || at[-1] == ' ') && !is_digit(at[1]);
        gaps += *at == ' ' && at[-1] != ' ';
    }
    if (is_marked) {
        return PROSE_MARKED;
    }
    return gaps > 1 ? PROSE_SENTENCE : (enum prose)gaps;
}

/* As a database's console ends its output: "160 rows selected." or "(160 rows)". */
static bool counts_rows(const char *line)
{
    static const char *const ROWS[] = {"row",  "record", "observation", "zeile", "ligne",
                                       "fila", "riga",   "righe",       "linha", "rijen"};
    const char *count = line + strspn(line, " \"(");
    const char *word = count + strspn(count, "0123456789");
    for (size_t i = 0; word > count && *word == ' ' && i < COUNT_OF(ROWS); i++) {
        if (strncasecmp(word + 1, ROWS[i], strlen(ROWS[i])) == 0) {
            return true;
        }
    }
    return false;
}

/* Numbers and marks of missing values, after the first cell. */
static bool holds_values(const struct record *record)
{
    bool found = false;
    for (size_t i = 1; !found && i < record->extent && i < record->capacity; i++) {
        found = record->cells[i].size > 0 && !is_word(record->cells[i]);
    }
    return found;
}

static struct first_column survey_rows(const struct table *table, struct record *row)
{
    struct first_column first = {0};
    struct cursor cursor = table->first_row;
    bool has_value = false; /* the first tells whether # starts identifiers or comments */
    for (size_t i = 0;
         i < ROWS_COMPARED && record_read(&cursor, table->separator, row) == RECORD_READ; i++) {
        if (table_fits(table, row) && (holds_values(row) || cell_could_be_number(row->cells[0])) &&
            (!has_value || *row->start.at != '#')) {
            has_value |= !missing_is_usual(row->cells[0]);
            const enum prose prose = prose_of(row->cells[0]);
            first.rows++;
            first.has_words |= is_word(row->cells[0]);
            first.prose = prose > first.prose ? prose : first.prose;
        }
    }
    return first;
}

static bool stands_out(enum prose prose, struct first_column first)
{
    return prose == PROSE_MARKED ? first.prose < PROSE_MARKED
                                 : prose == PROSE_SENTENCE && first.prose == PROSE_NONE;
}

/* It has too few or too many cells. Without a line end it may be a row that was cut short. */
static enum line_kind judge_misfit(const struct record *line, struct first_column first,
                                   bool has_end)
{
    const enum prose prose = prose_of(line->cells[0]);
    const bool is_bare = !holds_values(line);
    if ((stands_out(prose, first) && (has_end || prose == PROSE_MARKED || !first.has_words)) ||
        (prose == PROSE_MARKED && is_bare && has_end)) {
        return LINE_NOTE;
    }
    if (!is_bare) {
        return LINE_ROW;
    }
    return has_end ? LINE_SET_APART : LINE_EITHER;
}

/* A spreadsheet pads its notes to the table's width. */
static enum line_kind judge_fitting(const struct record *line, struct first_column first)
{
    const struct cell cell = line->cells[0];
    const enum prose prose = prose_of(cell);
    const bool is_odd = first.rows > 0 && stands_out(prose, first);
    if (holds_values(line)) {
        const bool is_comment = cell.start[0] == '#' && !is_digit(cell.start[1]) &&
                                (cell.start[1] == ' ' || !first.has_words);
        return is_odd && is_comment ? LINE_NOTE : LINE_ROW;
    }
    if (is_odd && (line->extent == 1 || prose == PROSE_MARKED || !first.has_words)) {
        return LINE_NOTE;
    }
    if (line->extent > 1) {
        return LINE_ROW;
    }
    return first.rows > 0 && !first.has_words ? LINE_SET_APART : LINE_EITHER;
}

static enum line_kind judge(const struct table *table, const struct record *line,
                            struct first_column first, bool has_end)
{
    if (counts_rows(line->start.at) && !counts_rows(table->first_row.at) && !holds_values(line)) {
        return LINE_NOTE;
    }
    if (!is_word(line->cells[0])) {
        return LINE_ROW;
    }
    return table_fits(table, line) ? judge_fitting(line, first)
                                   : judge_misfit(line, first, has_end);
}

/* Going up, it may take the last lines of a quoted cell for notes. That does no harm, since a row
 * that starts above the footer is read to its end. */
const char *footer_find(const struct table *table)
{
    const char *top = table->first_row.at;
    const char *footer = table->text.end;
    struct record line = record_create(table->columns.count);
    const struct first_column first = survey_rows(table, &line);
    enum line_kind below = LINE_EITHER;
    const char *at = footer;
    for (size_t i = 0; i < MOST_LINES && at > top && below != LINE_ROW; i++) {
        const char *end = at;
        at = line_before(at, top);
        struct cursor cursor = {at, 0};
        const enum record_outcome outcome = record_read(&cursor, table->separator, &line);
        if (outcome == RECORD_NONE_LEFT || line.start.at != at) {
            footer = below == LINE_SET_APART ? at : footer;
        } else {
            below = outcome == RECORD_READ ? judge(table, &line, first, is_line_end(end[-1]))
                                           : LINE_ROW;
            footer = below == LINE_NOTE ? at : footer;
        }
    }
    free(line.cells);
    return footer;
}
