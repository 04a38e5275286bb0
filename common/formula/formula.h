/* A model formula in R's notation, expanded into its terms in R's order. */
#ifndef N3PC_COMMON_FORMULA_FORMULA_H
#define N3PC_COMMON_FORMULA_FORMULA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/data/names.h"
#include "common/util/arena.h"
#include "common/util/error.h"

enum {
    MAX_TERM_ORDER = 8, /* variables in one interaction */
    RESPONSE = 0,       /* its place among the variables */
};

enum variable_kind {
    VARIABLE_COLUMN,
    VARIABLE_FACTOR,
    VARIABLE_LOG,
    VARIABLE_COMPARISON,
};

/* A comparison holds if the cell is on one of its sides of the constant. */
enum side {
    SIDE_BELOW = 1,
    SIDE_EQUAL = 2,
    SIDE_ABOVE = 4,
};

struct variable {
    enum variable_kind kind;
    char *column;
    char *label; /* as R prints it: "factor(cp)", "`blood pressure`" */

    unsigned sides;
    const char *text; /* the constant, or NULL if it is `number` */
    double number;

    bool in_term;
    bool is_offset;
};

struct formula_term {
    uint16_t order;
    uint16_t variables[MAX_TERM_ORDER]; /* rising, and then zeros */
};

struct formula {
    struct variable *variables; /* in the order of first mention, even if only to remove them */
    size_t variable_count;
    struct formula_term *terms;
    size_t term_count;
    bool intercept;
    bool has_dot;
    bool has_offset;
};

/* "." stands for `dot_columns`. The formula lives in the arena. */
bool formula_parse(const char *text, struct names dot_columns, struct arena *arena,
                   struct formula *formula, struct error *error);

static inline bool formula_uses(const struct formula *formula, size_t variable)
{
    return variable == RESPONSE || formula->variables[variable].in_term ||
           formula->variables[variable].is_offset;
}

#endif
