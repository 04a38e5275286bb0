/* A value for each row of a table. */
#ifndef N3PC_COMMON_FORMULA_VECTOR_H
#define N3PC_COMMON_FORMULA_VECTOR_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/data/column.h"
#include "common/data/names.h"

enum vector_type {
    VECTOR_NUMBERS,
    VECTOR_TRUTHS, /* 0 and 1 */
    VECTOR_LEVELS, /* positions among `levels` */
};

struct timing {
    enum unit unit;
    /* To release 1.1, as a date of Stata, SPSS or SAS, and may still serve as one. */
    bool was_number;
};

/* A value may be missing or undefined, as in a column. */
struct vector {
    enum vector_type type;
    bool owns_values;
    bool is_provisional; /* it waits for what the sites pool: only its missing values are final */
    struct timing timing;
    size_t rows;
    double *values;

    struct names levels;         /* distinct, in no order; some may have no row */
    const struct column *column; /* whose levels they are, or NULL */
};

/* With room for the values. */
struct vector vector_create(enum vector_type type, size_t rows);
void vector_free(struct vector *vector);

/* Borrows the values of a finished column. */
struct vector vector_of_column(const struct column *column, double *values, size_t rows,
                               struct arena *arena);

/* The same values, which stay the other's. */
struct vector vector_borrow(const struct vector *vector);

/* Makes the other rows missing. */
void vector_keep_rows(struct vector *vector, const bool *kept);

/* Turns numbers that count steps of the size `from` into ones that count steps of `to`. */
void vector_rescale(struct vector *vector, double from, double to);

/* Adds to each number, and then applies `rounding` unless that is NULL. */
void vector_shift(struct vector *vector, double addend, double (*rounding)(double));

/* Replaces each level by `meanings[level]`, and leaves the type for the caller to set. */
void vector_recode(struct vector *vector, const double *meanings);

/* Turns yes and no into 1 and 0. If a level is neither, it returns that and changes nothing. */
size_t vector_to_numbers(struct vector *vector, struct arena *arena);

/* Turns levels that are all ISO dates into their numbers, or returns false and changes nothing. */
bool vector_to_dates(struct vector *vector, struct arena *arena);

/* Whether it has levels that R would read as its logical type, and not as a factor. */
bool vector_is_logical(const struct vector *vector);

/* Makes each distinct value a level, unless there are over MAX_LEVELS. */
bool vector_to_levels(struct vector *vector, struct arena *arena);

/* The first of `texts` that the level equals, or their count. A text may be NULL. */
size_t vector_match_level(const struct vector *vector, size_t level, struct names texts);

/* The rows of each level, among those that `chosen` flags, or all if it is NULL. */
size_t *vector_count_levels(const struct vector *vector, const bool *chosen, struct arena *arena);

/* A computed number as a level: to 15 digits, as in R, so that 0.1 + 0.2 is 0.3. */
char *level_of_number(double number, struct arena *arena);

#endif
