/* Turns the cells of one of a table's columns into numbers or levels. It knows no formula. */
#ifndef N3PC_COMMON_DATA_COLUMN_H
#define N3PC_COMMON_DATA_COLUMN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/data/dictionary.h"
#include "common/data/site_error.h"
#include "common/data/table.h"

enum column_use {
    USE_AS_IS,   /* numbers or levels, as the column's type says; a mixture is refused */
    USE_NUMBERS, /* text is refused */
    USE_LEVELS,  /* as in factor(): numbers and words may mix */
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
};

/* How many cells there are of some kind, and the first of them. */
struct cell_tally {
    size_t count;
    size_t line;
    struct cell first;
};

struct spelling_use;

/* Callers may read the fields down to `level_count`. */
struct column {
    const char *name;
    const char *path;
    enum column_use use; /* USE_TEXT also where the table says so */
    bool has_levels;     /* so that each value is a position among them */
    struct cell_tally numbers;
    struct cell_tally words;
    size_t missing;
    struct column_level *levels; /* in the order of their first rows */
    size_t level_count;

    struct column_format format;
    const struct missing_marks *marks;
    size_t *missing_by_mark;
    bool overflowed; /* some cell is too long for a level, or there are too many */
    struct dictionary keys;
    struct dictionary spellings;
    struct spelling_use *uses; /* of each spelling */
    size_t capacity;           /* of `uses` and of `levels` */
    struct arena *arena;
    struct buffer scratch;
};

/* The table and the arena must outlive the column, which is to be freed with column_free(). */
struct column column_start(const struct table *table, size_t position, enum column_use use,
                           struct arena *arena);

/* The value of the next cell: a number, or a position among the levels. It is NaN for a missing
 * cell, and for one that column_finish() will refuse. */
double column_take(struct column *column, struct cell cell, size_t line);

/* Whether column_take() would only count the cell among the numbers, and return it. This changes
 * nothing, so any thread may ask. */
static inline bool column_plain_number(const struct column *column, struct cell cell,
                                       double *number)
{
    return !column->has_levels && column->use != USE_KEYS &&
           cell_number(cell, column->format.style, number) &&
           !(column->marks->has_numbers &&
             missing_find_number(column->marks, *number) != NOT_MISSING);
}

/* After the last cell. Refuses cells of a kind that the use cannot take, levels that may be
 * different codes though they are one number, and levels past the limits. */
bool column_finish(struct column *column, struct site_error *error);

void column_free(struct column *column);

/* Whether a level equals a formula's constant. Sites may spell a number, or yes and no, in their
 * own ways. */
bool column_level_is(const struct column *column, size_t level, const char *constant);

/* Refuses a constant that no level equals but one nearly does, like "male" and "Male". The refusal
 * tells of a level, so the guards must have passed the column. */
bool column_check_constant(const struct column *column, const char *constant,
                           struct site_error *error);

/* Adds to a refusal of too many levels why the column has levels, where the use did not ask for
 * them, as with dates and prices. Returns false. */
bool column_explain_levels(const struct column *column, struct site_error *error);

/* Appends what was understood, for the site's own log: "numbers; 12 missing (9 empty, 3 'NA')". */
void column_summarise(const struct column *column, struct buffer *out);

#endif
