/* Turns the cells of one column into the values of one of a formula's variables. */
#ifndef N3PC_COMMON_SCHEMA_READING_H
#define N3PC_COMMON_SCHEMA_READING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/data/cell.h"
#include "common/data/dictionary.h"
#include "common/data/site_error.h"
#include "common/formula/formula.h"

enum reading_mode {
    READ_NUMBERS,
    READ_LEVELS,
    READ_EITHER, /* numbers, or levels if the cells are words */
};

struct found_level {
    char *text;    /* a number is spelt in its one way */
    char *meaning; /* the same, or FALSE or TRUE under a comparison */
    size_t line;   /* where it first occurs */
    size_t all_rows;
    size_t usable_rows; /* for the caller to count */
};

/* The first cell of some kind, and how many there are. */
struct sighting {
    size_t count;
    size_t line;
    struct cell cell;
};

struct reading {
    const struct variable *variable;
    enum reading_mode mode;
    struct decimal_style style;
    const char *path;
    struct arena *arena;

    struct sighting numbers;
    struct sighting words;
    bool overflowed; /* some cell is too long for a level, or there are too many */
    struct found_level *levels;
    size_t level_count; /* if there are any, each value is a position among them */

    struct dictionary spellings;
    uint16_t *level_of_spelling;
    size_t capacity; /* of this array and of `levels` */
    struct buffer text;
};

/* Set the first five fields and zero the rest. A missing cell gives NaN. */
double reading_take(struct reading *reading, struct cell cell, size_t line);

/* After the last cell: checks that all were of a kind that the variable can take. */
bool reading_check(const struct reading *reading, struct site_error *error);

/* Adds to a refusal of too many levels why the column is a factor, where the formula did not ask
 * for one, as with dates and prices. Returns false. */
bool reading_explain_levels(const struct reading *reading, struct site_error *error);

void reading_free(struct reading *reading);

#endif
