/* Turns the values of one column into those of one of a formula's variables. */
#ifndef N3PC_COMMON_SCHEMA_READING_H
#define N3PC_COMMON_SCHEMA_READING_H

#include <stdbool.h>
#include <stddef.h>

#include "common/data/column.h"
#include "common/formula/formula.h"

struct found_level {
    char *text;
    char *meaning; /* the same, or FALSE or TRUE under a comparison */
    size_t line;   /* where it first occurs */
    size_t all_rows;
    size_t usable_rows; /* for the caller to count */
};

/* Set the first two fields and zero the rest. */
struct reading {
    const struct variable *variable;
    struct column column;

    struct found_level *levels;
    size_t level_count; /* if there are any, each value is a position among them */
    size_t capacity;
};

/* A missing cell gives NaN. */
double reading_take(struct reading *reading, struct cell cell, size_t line);

/* After the last cell: checks the column, and settles the levels' texts and meanings. */
bool reading_finish(struct reading *reading, struct arena *arena, struct site_error *error);

/* As column_check_constant(), if the variable compares its column with text. */
bool reading_check_constant(const struct reading *reading, struct site_error *error);

void reading_free(struct reading *reading);

#endif
