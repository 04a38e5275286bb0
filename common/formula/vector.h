/* A value for each row of a table. */
#ifndef N3PC_COMMON_FORMULA_VECTOR_H
#define N3PC_COMMON_FORMULA_VECTOR_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/data/column.h"
#include "common/data/names.h"
#include "common/util/double_bits.h"

enum vector_type {
    VECTOR_NUMBERS,
    VECTOR_TRUTHS, /* 0 and 1 */
    VECTOR_LEVELS, /* positions among `levels` */
};

/* A value may be NaN in two ways. A missing one leaves its row out. An undefined one, such as
 * log(-1), is a fault if its row is used. */
struct vector {
    enum vector_type type;
    bool owns_values;
    bool is_provisional; /* it waits for what the sites pool: only its missing values are final */
    size_t rows;
    double *values;

    struct names levels;         /* distinct, in no order; some may have no row */
    const struct column *column; /* whose levels they are, or NULL */
};

#define UNDEFINED_BITS UINT64_C(0x7FF8000000000001)

static inline double undefined_value(void)
{
    return double_of_bits(UNDEFINED_BITS);
}

static inline bool is_missing(double value)
{
    return isnan(value) && bits_of_double(value) != UNDEFINED_BITS;
}

/* With room for the values. */
struct vector vector_create(enum vector_type type, size_t rows);
void vector_free(struct vector *vector);

/* The same values, which stay the other's. */
struct vector vector_borrow(const struct vector *vector);

/* Makes the other rows missing. */
void vector_keep_rows(struct vector *vector, const bool *kept);

/* Replaces each level by `meanings[level]`, and leaves the type for the caller to set. */
void vector_recode(struct vector *vector, const double *meanings);

/* Turns yes and no into 1 and 0. If a level is neither, it returns that and changes nothing. */
size_t vector_to_numbers(struct vector *vector, struct arena *arena);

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
