#include "common/data/row_names.h"

#include <string.h>
#include <strings.h>

#include "common/data/dictionary.h"

enum {
    ROWS_JUDGED = 100,
    CELLS_JUDGED = 32,
    LEAST_BARE_ROWS = 3, /* fewer numbers may rise by chance */
};

/* What the first rows show, of which each has one cell more than the header. */
struct evidence {
    size_t rows;
    bool distinct; /* the first cells */
    bool quoted;
    bool words;
    bool rising; /* whole numbers, as the names of a subset of R's rows are */
    double last;
    bool bare_number; /* elsewhere, so that the writer does not quote everything */
};

static void weigh_row(const struct record *row, struct evidence *evidence)
{
    static const struct decimal_style POINT = {'.', false};
    const struct cell first = row->cells[0];
    double number = 0;
    const bool is_number = cell_number(first, POINT, &number);
    evidence->quoted &= first.quote == '"';
    evidence->words &= !cell_could_be_number(first);
    evidence->rising &=
        is_number && strspn(first.start, "0123456789") >= first.size && number > evidence->last;
    evidence->last = number;
    evidence->rows++;
    for (size_t i = 1; i < row->count && i < row->capacity; i++) {
        evidence->bare_number |= row->cells[i].quote == 0 && cell_could_be_number(row->cells[i]);
    }
}

static struct evidence gather_evidence(const struct table *table)
{
    struct cell cells[CELLS_JUDGED];
    struct record row = {.cells = cells, .capacity = CELLS_JUDGED};
    struct cursor cursor = table->first_row;
    struct arena arena = {0};
    struct dictionary names = {0};
    struct evidence evidence = {0, true, true, true, true, -1, false};
    while (evidence.distinct && evidence.rows < ROWS_JUDGED &&
           record_read(&cursor, table->separator, &row) == RECORD_READ) {
        evidence.distinct =
            row.count == table->columns.count + 1 &&
            dictionary_add(&names, cells[0].start, cells[0].size, &arena) == evidence.rows;
        weigh_row(&row, &evidence);
    }
    arena_free(&arena);
    return evidence;
}

static bool some_row_overhangs(const struct table *table)
{
    struct record row = {0};
    struct cursor cursor = table->first_row;
    bool overhangs = false;
    while (!overhangs && record_read(&cursor, table->separator, &row) == RECORD_READ) {
        overhangs = row.extent > table->columns.count;
    }
    return overhangs;
}

static bool names_an_identifier(const char *name)
{
    static const char *const ENDINGS[] = {"id",   "no",   "nr",   "num",     "number",  "index",
                                          "row",  "case", "obs",  "subject", "patient", "name",
                                          "code", "key",  "date", "time",    "day",     "year"};
    const size_t size = strlen(name);
    for (size_t i = 0; i < COUNT_OF(ENDINGS); i++) {
        const size_t ending = strlen(ENDINGS[i]);
        if (size >= ending && strcasecmp(name + size - ending, ENDINGS[i]) == 0) {
            return true;
        }
    }
    return false;
}

enum row_names row_names_judge(const struct table *table)
{
    const struct evidence evidence = gather_evidence(table);
    if (!evidence.distinct || evidence.rows == 0) {
        return ROW_NAMES_ABSENT;
    }
    const bool enough = evidence.rows >= LEAST_BARE_ROWS;
    if (some_row_overhangs(table)) {
        return evidence.quoted || (enough && (evidence.rising || evidence.words))
                   ? ROW_NAMES_PRESENT
                   : ROW_NAMES_ABSENT;
    }
    const bool identifies = names_an_identifier(table->columns.items[0]);
    if (evidence.quoted && evidence.bare_number && table->header.data[0] == '"') {
        return evidence.words || identifies ? ROW_NAMES_IN_DOUBT : ROW_NAMES_PRESENT;
    }
    const bool could_be_names = enough && (evidence.rising || evidence.words);
    return could_be_names && !identifies ? ROW_NAMES_IN_DOUBT : ROW_NAMES_ABSENT;
}
