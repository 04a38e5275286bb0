/* Turns the cells of one of a table's columns into numbers or levels. It knows no formula. */
#ifndef N3PC_COMMON_DATA_COLUMN_H
#define N3PC_COMMON_DATA_COLUMN_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/data/dates.h"
#include "common/data/dictionary.h"
#include "common/data/site_error.h"
#include "common/data/table.h"
#include "common/util/double_bits.h"

/* A value may be NaN in two ways. A missing one leaves its row out. An undefined one, such as
 * log(-1), is a fault if its row is used. */
#define UNDEFINED_BITS UINT64_C(0x7FF8000000000001)

static inline double undefined_value(void)
{
    return double_of_bits(UNDEFINED_BITS);
}

static inline bool is_missing(double value)
{
    return isnan(value) && bits_of_double(value) != UNDEFINED_BITS;
}

enum column_use {
    USE_AS_IS,   /* numbers or levels, as the column's type says; a mixture is refused */
    USE_NUMBERS, /* or dates; other text is refused */
    USE_VALUES,  /* dates if it starts with one, and otherwise as it is */
    USE_FIGURES, /* as in as.numeric(): dates or numbers, even in text; other cells are undefined */
    USE_DATES,   /* as in as.Date(): text is dates, and a time of day is dropped */
    USE_DATE_TIMES, /* as in as.POSIXct() */
    USE_LEVELS,     /* as in factor(): numbers and words may mix */
    USE_NAMED, /* levels to compare with words: a number is its label, or else 0, 1 or "another" */
    USE_CLASSES, /* levels, which may mix only as 1 and 0 among yes and no */
    USE_TEXT,    /* levels as they are written, as if --text-columns named the column */
    USE_KEYS,    /* any number of distinct cells, which are only told apart: as 0, 1, 2 and so on */
};

struct column_level {
    /* A number has its shortest spelling, unless its own may be a code, like 0389 or 250.10.
     * That is settled by column_finish(). */
    char *text;
    size_t line; /* where it first occurs */
    size_t rows;
    double code; /* under USE_NAMED, the number that it stands for; NaN for a word */
};

/* How many cells there are of some kind, and the first of them. */
struct cell_tally {
    size_t count;
    size_t line;
    struct cell first;
};

/* On the levels whose names may leave a site. */
struct level_limits {
    uint64_t min_level_rows;
    uint64_t max_levels;
};

#define NO_LEVEL_LIMITS ((struct level_limits){1, UINT64_MAX})

struct spelling_use;

/* Callers may read the fields down to `level_count`. */
struct column {
    const char *name;
    const char *path;
    enum column_use use; /* USE_TEXT also where the table says so */
    bool has_levels;     /* so that each value is a position among them */
    struct cell_tally numbers;
    enum unit unit; /* of its numbers, once it is finished */
    struct cell_tally words;
    struct cell_tally dates; /* in text */
    size_t missing;
    struct column_level *levels; /* in the order of their first rows */
    size_t level_count;

    struct column_format format;
    const char *date_format;
    bool reads_dates;
    bool has_figures; /* some word starts with a number, like 5% or <0.5 */
    bool is_trend;    /* a term takes its levels for dates */
    const struct missing_marks *marks;
    size_t *missing_by_mark;
    bool overflowed; /* some cell is too long for a level, or there are too many */
    struct dictionary keys;
    struct dictionary spellings;
    struct spelling_use *uses; /* of each spelling */
    size_t use_capacity;
    size_t level_capacity;
    struct arena *arena;
    struct buffer scratch;
};

/* The table and the arena must outlive the column, which is to be freed with column_free().
 * A format, or NULL, goes with USE_DATES and USE_DATE_TIMES. */
struct column column_start(const struct table *table, size_t position, enum column_use use,
                           const char *date_format, struct arena *arena);

/* Whether the column, now that all its cells are taken, is to be read anew for another use. Dates
 * may have turned out to be text, or text to be dates that the limits rule out as levels. */
bool column_needs_other_use(const struct column *column, struct level_limits limits,
                            enum column_use *use);

/* Whether the text has a digit before any letter, as a quantity has. */
bool text_is_figure(const char *text);

/* The value of the next cell: a number, or a position among the levels. It is NaN for a missing
 * cell, and for one that column_finish() will refuse. */
double column_take(struct column *column, struct cell cell, size_t line);

/* Whether column_take() would only count the cell among the numbers, and return it. This changes
 * nothing, so any thread may ask. */
static inline bool column_plain_number(const struct column *column, struct cell cell,
                                       double *number)
{
    return !column->has_levels && !column->reads_dates && column->use != USE_KEYS &&
           cell_number(cell, column->format.style, number) &&
           !(column->marks->has_numbers &&
             missing_find_number(column->marks, *number) != NOT_MISSING);
}

/* After the last cell. Refuses cells of a kind that the use cannot take, levels that may be
 * different codes though they are one number, and levels past the limits. It settles the unit of
 * `values`, which are all that column_take() returned. */
bool column_finish(struct column *column, double *values, struct site_error *error);

void column_free(struct column *column);

/* Whether a level equals a formula's constant. Sites may spell a number, or yes and no, in their
 * own ways. */
bool column_level_is(const struct column *column, size_t level, const char *constant);

/* For a value that USE_FIGURES left undefined, in a row that is used. Returns false. */
bool column_refuse_figure(const struct column *column, size_t line, struct site_error *error);

/* The label of a value, or NULL. */
const char *column_label(const struct column *column, double value);

/* Refuses a constant that no level equals but one nearly does, like "male" and "Male", unless that
 * one is listed `beside` it. The refusal tells of a level, so the guards must have passed the
 * column. */
bool column_check_constant(const struct column *column, const char *constant, struct names beside,
                           struct site_error *error);

/* Adds to a refusal of too many levels why the column has levels, where the use did not ask for
 * them, as with dates and prices. Returns false. */
bool column_explain_levels(const struct column *column, struct site_error *error);

/* Appends what was understood, for the site's own log: "numbers; 12 missing (9 empty, 3 'NA')". */
void column_summarise(const struct column *column, struct buffer *out);

#endif
