/* Each row is compared with the sums of those above it. A large table is read past its first rows
 * only if its first or its last row looks like none of them, so clean data pays for no more. */
#include "common/data/totals.h"

#include <math.h>
#include <stdlib.h>

#include "common/data/column_sums.h"
#include "common/data/total_words.h"
#include "common/util/number.h"

enum {
    SAMPLE_CELLS = 50000,
    SAMPLE_ROWS = 30, /* at least */
    MANY_ROWS = 10,
    MANY_GROUPS = 3,
    SMALL_COUNT = 5, /* which may be the sum of a sparse column by chance */
};

/* The most that it may be likely for a row of data to match as well. */
static const double CHANCE_WITH_LABEL = 1e-2;
static const double CHANCE_IN_DOUBT = 1e-4;
static const double CHANCE_AT_END = 1e-6;
static const double CHANCE_ANYWHERE = 1e-8;

enum verdict {
    DATA,
    LABELLED, /* data, unless totals stand beside it */
    IN_DOUBT, /* at the end of the table, and data elsewhere */
    TOTALS_AT_END,
    TOTALS,
};

/* One row, as it was read. */
struct row {
    struct record record;
    struct entry *entries;
    struct total_word label;
    size_t label_column;
};

struct evidence {
    size_t sums;
    size_t means;
    size_t counts; /* of the rows, which an identifier may also be */
    size_t contradictions;
    size_t records;  /* sums beyond every value of their column */
    size_t ordinary; /* figures that are neither their column's least nor its greatest */
    double chance;
    bool dwarfs;  /* some sum is far beyond a column that is not constant */
    bool has_gap; /* no number or no word, in a column that has always had one */
};

struct search {
    const struct table *table;
    size_t width;
    struct row row;
    size_t rows;               /* that the sums cover */
    struct column_sums *all;   /* of each column */
    struct column_sums *later; /* without the first row */
    bool seen[MOST_TOTAL_WORDS];

    /* The rows just read that may be no data, which the sums do not cover yet. */
    struct cursor held_from;
    size_t held;
    enum verdict held_verdict;

    /* Rows labelled as totals, and each column's sum when the last had been added. */
    double *bases;
    size_t groups;
    size_t groups_matched;
    size_t first_group_line;
};

/* A label is a row's first word. The numbers of a column without a name only count the rows. */
static bool read_row(const struct table *table, struct cursor *cursor, struct row *row)
{
    if (record_read(cursor, table->separator, &row->record) != RECORD_READ) {
        return false;
    }
    row->label = (struct total_word){0};
    bool has_word = false;
    for (size_t i = 0; i < table->columns.count; i++) {
        const struct cell cell =
            i < row->record.count ? row->record.cells[i] : (struct cell){"", 0, 0};
        row->entries[i] = entry_of(cell, table->formats[i].style.mark);
        if (row->entries[i].kind == ENTRY_WORD && !has_word) {
            has_word = true;
            row->label = total_word_in(cell);
            row->label_column = i;
        }
    }
    return true;
}

/* A word that has headed a row of data is a level. */
static bool has_new_label(const struct search *search)
{
    return search->row.label.kind != WORD_NONE && !search->seen[search->row.label.position];
}

static bool is_figure(const struct search *search, size_t column)
{
    return search->row.entries[column].kind == ENTRY_NUMBER &&
           search->table->columns.items[column][0] != '\0';
}

/* `share` is 1, or a half where the sums hold subtotals too. */
static struct evidence weigh(const struct search *search, const struct column_sums *columns,
                             double share)
{
    struct evidence evidence = {.chance = 1};
    for (size_t i = 0; i < search->width; i++) {
        const struct column_sums *sums = &columns[i];
        const struct entry entry = search->row.entries[i];
        evidence.has_gap |= entry.kind != ENTRY_NUMBER && column_sums_lack(sums, entry.kind);
        evidence.counts += is_figure(search, i) &&
                           entry.value == (double)sums->counts[ENTRY_NUMBER] &&
                           entry.value != sums->last + 1;
        evidence.ordinary +=
            is_figure(search, i) && entry.value != sums->least && entry.value != sums->most;
        if (!is_figure(search, i) || column_sums_indifferent(sums, entry.value)) {
            continue;
        }
        const double as_sum = column_sums_match(sums, entry, share * sums->sum);
        const double as_mean =
            column_sums_match(sums, entry, sums->sum / (double)sums->counts[ENTRY_NUMBER]);
        const double chance = isnan(as_sum) ? as_mean : as_sum;
        evidence.sums += isnan(as_sum) ? 0 : 1;
        evidence.records += !isnan(as_sum) && entry.value > fmax(sums->most, SMALL_COUNT);
        evidence.means += isnan(as_sum) && !isnan(as_mean);
        evidence.contradictions += isnan(chance) ? 1 : 0;
        evidence.chance *= isnan(chance) ? 1 : chance;
        evidence.dwarfs |=
            !isnan(as_sum) && sums->step > 0 && column_sums_dwarfed(sums, entry.value);
    }
    /* One row is the most extreme, and often in several columns at once. */
    evidence.chance /= evidence.dwarfs ? (double)search->rows : 1;
    return evidence;
}

/* A patient may be given every mean, so means alone are never sure. */
static enum verdict judge_figures(struct evidence evidence, size_t rows)
{
    const double chance = evidence.has_gap ? evidence.chance / (double)rows : evidence.chance;
    const bool is_whole = evidence.contradictions == 0;
    /* A row of totals may also hold ratios, or the results of other formulas. */
    const bool is_mostly =
        rows >= MANY_ROWS &&
        (evidence.has_gap || evidence.sums + evidence.means > evidence.contradictions);
    if (evidence.dwarfs && chance <= CHANCE_ANYWHERE && (is_whole || is_mostly)) {
        return is_whole || evidence.sums > 1 ? TOTALS : TOTALS_AT_END;
    }
    if (is_whole && evidence.dwarfs && chance <= CHANCE_AT_END) {
        return TOTALS_AT_END;
    }
    if (!is_whole || rows < MANY_ROWS) {
        return DATA;
    }
    if (evidence.counts > 1 && evidence.has_gap) {
        return IN_DOUBT;
    }
    const bool has_several = evidence.sums + evidence.means > 1;
    if (has_several && chance <= CHANCE_AT_END && (evidence.has_gap || evidence.sums > 1)) {
        return TOTALS_AT_END;
    }
    const bool is_unlikely = evidence.dwarfs
                                 ? chance <= CHANCE_IN_DOUBT
                                 : chance <= CHANCE_AT_END && (has_several || evidence.has_gap);
    /* In a small table no match is unlikely by itself. */
    const bool stands_out = evidence.records > (evidence.has_gap || evidence.dwarfs ? 0 : 1);
    return is_unlikely || stands_out ? IN_DOUBT : DATA;
}

static enum verdict judge_labelled(const struct search *search, const struct column_sums *columns,
                                   struct evidence evidence)
{
    const struct row *row = &search->row;
    const size_t matches = evidence.sums + evidence.means;
    if (matches >= evidence.contradictions && evidence.chance <= CHANCE_WITH_LABEL) {
        const bool is_plain = row->label.kind == WORD_TOTAL && evidence.contradictions == 0 &&
                              evidence.chance <= CHANCE_WITH_LABEL * CHANCE_WITH_LABEL;
        return is_plain ? TOTALS : TOTALS_AT_END;
    }
    if (!row->label.is_alone) {
        return LABELLED;
    }
    /* Further along the row it may be a level, as of an operation that is partial or total. */
    const bool among_numbers = column_sums_lack(&columns[row->label_column], ENTRY_WORD);
    const bool leads = row->label_column == 0 || among_numbers || evidence.has_gap;
    const bool is_whole = evidence.contradictions == 0;
    if (row->label.kind == WORD_TOTAL && leads) {
        return evidence.sums > 0 && is_whole ? TOTALS_AT_END : IN_DOUBT;
    }
    if (search->rows < MANY_ROWS || !leads) {
        return LABELLED;
    }
    if (evidence.counts > 0 && is_whole) {
        return TOTALS_AT_END;
    }
    /* Max may be a name, and SD a state. */
    const bool is_statistic = row->label.kind == WORD_STATISTIC || evidence.has_gap ||
                              (evidence.ordinary == 0 && evidence.contradictions > 1) ||
                              (evidence.records > 0 && is_whole);
    return is_statistic ? IN_DOUBT : LABELLED;
}

static enum verdict judge(const struct search *search, const struct column_sums *columns)
{
    const struct evidence evidence = weigh(search, columns, 1);
    const enum verdict by_figures = judge_figures(evidence, search->rows);
    const enum verdict by_label =
        has_new_label(search) ? judge_labelled(search, columns, evidence) : DATA;
    return by_figures > by_label ? by_figures : by_label;
}

/* Whether a row labelled as a total is the sum of those since the last such row. A number that
 * repeats the one above it may name the group. */
static bool closes_group(const struct search *search)
{
    size_t matches = 0;
    for (size_t i = 0; i < search->width; i++) {
        const struct column_sums *sums = &search->all[i];
        const struct entry entry = search->row.entries[i];
        if (is_figure(search, i) && entry.value != sums->last) {
            if (isnan(column_sums_match(sums, entry, sums->sum - search->bases[i]))) {
                return false;
            }
            matches += fabs(entry.value) > 2;
        }
    }
    return matches > 0;
}

static void add_row(struct search *search)
{
    const struct row *row = &search->row;
    if (row->label.kind == WORD_TOTAL) {
        search->groups_matched += search->groups_matched == search->groups && closes_group(search);
        search->first_group_line =
            search->groups++ == 0 ? row->record.start.line : search->first_group_line;
    }
    for (size_t i = 0; i < search->width; i++) {
        column_sums_add(&search->all[i], row->entries[i]);
        if (search->rows > 0) {
            column_sums_add(&search->later[i], row->entries[i]);
        }
        search->bases[i] = row->label.kind == WORD_TOTAL ? search->all[i].sum : search->bases[i];
    }
    search->rows++;
}

/* The rows that were held, and the one after them, are data after all. */
static void add_held(struct search *search)
{
    for (size_t i = 0; i <= search->held; i++) {
        read_row(search->table, &search->held_from, &search->row);
        add_row(search);
    }
    search->held = 0;
    search->held_verdict = DATA;
}

static bool is_suspect(struct search *search, struct cursor cursor,
                       const struct column_sums *columns)
{
    if (!read_row(search->table, &cursor, &search->row)) {
        return false;
    }
    bool suspect = has_new_label(search);
    for (size_t i = 0; i < search->width; i++) {
        suspect |= column_sums_suspect(&columns[i], search->row.entries[i], search->table->rows);
    }
    return suspect;
}

static struct cursor last_row_of(const struct table *table)
{
    const struct table_block *block = &table->blocks[table->block_count - 1];
    while (block->rows == 0) {
        block--;
    }
    struct cursor cursor = block->start;
    struct record skipped = {.width = table->columns.count};
    for (size_t i = 1; i < block->rows; i++) {
        record_read(&cursor, table->separator, &skipped);
    }
    return cursor;
}

static bool refuse(const struct table *table, size_t line, const char *finding, struct error *error)
{
    return error_set(error, ERROR_INPUT,
                     "%s:%zu: %s, not data; remove such rows, or if they are data, give "
                     "--keep-totals",
                     table->text.path, line, finding);
}

static bool refuse_subtotals(const struct table *table, size_t line, struct error *error)
{
    return refuse(table, line, "the row holds totals of the rows above it", error);
}

/* Returns false for totals that have data under them. */
static bool take_row(struct search *search)
{
    const enum verdict verdict = search->rows > 0 ? judge(search, search->all) : DATA;
    search->seen[search->row.label.position] |= search->row.label.kind != WORD_NONE;
    if (verdict != DATA) {
        search->held_from = search->held++ == 0 ? search->row.record.start : search->held_from;
        search->held_verdict = verdict > search->held_verdict ? verdict : search->held_verdict;
    } else if (search->held_verdict == TOTALS) {
        return false;
    } else if (search->held > 0) {
        add_held(search);
    } else {
        add_row(search);
    }
    return true;
}

static void drop_last_rows(struct table *table, size_t count)
{
    table->rows -= count;
    for (size_t i = 0; i < table->block_count; i++) {
        struct table_block *block = &table->blocks[i];
        block->first_row = smaller(block->first_row, table->rows);
        block->rows = smaller(block->rows, table->rows - block->first_row);
    }
}

/* Subtotals of groups too small to be told one by one still double the sums. */
static bool ends_with_total_of_totals(struct search *search)
{
    struct cursor last = last_row_of(search->table);
    read_row(search->table, &last, &search->row);
    const struct evidence evidence = weigh(search, search->all, search->held > 0 ? 0.5 : 1.0 / 3);
    return search->rows >= MANY_ROWS && evidence.contradictions == 0 && evidence.means == 0 &&
           evidence.chance <= CHANCE_AT_END;
}

static bool starts_with_totals(struct search *search)
{
    struct cursor first = search->table->first_row;
    read_row(search->table, &first, &search->row);
    const struct evidence evidence = weigh(search, search->later, 1);
    return evidence.dwarfs && judge_figures(evidence, search->rows) >= TOTALS_AT_END;
}

static bool conclude(struct search *search, struct table *table, struct error *error)
{
    if (search->held_verdict >= TOTALS_AT_END) {
        table->totals_line = search->held_from.line;
        drop_last_rows(table, search->held);
        return true;
    }
    if (search->held_verdict == IN_DOUBT) {
        return refuse(table, search->held_from.line,
                      search->held > 1 ? "the last rows hold totals or means"
                                       : "the last row holds totals or means",
                      error);
    }
    if (ends_with_total_of_totals(search)) {
        return refuse(table, search->row.record.start.line,
                      "the last row holds totals, and rows above it subtotals", error);
    }
    return !starts_with_totals(search) ||
           refuse(table, search->row.record.start.line, "the first row holds totals", error);
}

static bool search_rows(struct search *search, struct table *table, struct error *error)
{
    const size_t sample = SAMPLE_ROWS + SAMPLE_CELLS / search->width;
    struct cursor cursor = table->first_row;
    const char *kept = table->text.start;
    for (size_t row = 0; row < table->rows; row++) {
        if (row == sample && table->rows > 2 * sample &&
            !is_suspect(search, last_row_of(table), search->all) &&
            !is_suspect(search, table->first_row, search->later)) {
            return true;
        }
        if (read_row(table, &cursor, &search->row) && !take_row(search)) {
            return refuse_subtotals(table, search->held_from.line, error);
        }
        if (search->groups_matched == MANY_GROUPS) {
            return refuse_subtotals(table, search->first_group_line, error);
        }
        text_shed(&table->text, &kept, cursor.at);
    }
    return conclude(search, table, error);
}

bool totals_leave_out(struct table *table, struct error *error)
{
    const size_t width = table->columns.count;
    struct arena arena = {0};
    struct search search = {
        .table = table,
        .width = width,
        .row = {record_create(width), arena_zeroed(&arena, width, sizeof(struct entry)), {0}, 0},
        .all = arena_zeroed(&arena, width, sizeof *search.all),
        .later = arena_zeroed(&arena, width, sizeof *search.later),
        .bases = arena_zeroed(&arena, width, sizeof *search.bases),
    };
    const bool is_sound = search_rows(&search, table, error);
    free(search.row.record.cells);
    arena_free(&arena);
    return is_sound;
}
