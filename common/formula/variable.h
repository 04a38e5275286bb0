/* The smallest parts of a formula: its symbols, and a column with what is applied to it. */
#ifndef N3PC_COMMON_FORMULA_VARIABLE_H
#define N3PC_COMMON_FORMULA_VARIABLE_H

#include <stdbool.h>

#include "common/formula/formula.h"

struct scanner {
    const char *at;
    struct names dot_columns; /* a column that is one of them is spelt as they are */
    struct arena *arena;
    struct error *error;
};

/* Each skips spaces first, and moves on only if it finds what it is asked for. */
bool scan_symbol(struct scanner *scanner, const char *symbol);
bool scan_call(struct scanner *scanner, const char *function); /* with its "(" */
bool scan_number(struct scanner *scanner, double *number);
bool scan_dot(struct scanner *scanner);

/* Records what should have come next, and returns false. */
bool scan_fail(struct scanner *scanner, const char *expected);
bool scan_closing(struct scanner *scanner);

/* A column, factor(column), log(column) or I(comparison), or a bare comparison if `may_compare`. */
bool scan_variable(struct scanner *scanner, bool may_compare, struct variable *variable);

struct variable variable_of_column(char *column, struct arena *arena);

#endif
