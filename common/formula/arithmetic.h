/* R's functions and operators on single numbers. */
#ifndef N3PC_COMMON_FORMULA_ARITHMETIC_H
#define N3PC_COMMON_FORMULA_ARITHMETIC_H

#include <stdbool.h>
#include <stddef.h>

/* It has one of the two forms. */
struct arithmetic {
    const char *name;
    double (*unary)(double x);
    double (*binary)(double x, double y);
    const char *domain; /* follows "needs", for when a result is not finite; may be NULL */
    bool compares;      /* its result is 1 or 0, for TRUE or FALSE */
    bool has_corner;    /* it bends where x passes y, or 0, like a hidden comparison */
    bool keeps_unit;    /* of a time that is its one operand */
};

/* The function or operator of that name for 1 or 2 operands, or NULL. */
const struct arithmetic *arithmetic_find(const char *name, size_t operands);

/* All of them in turn, and then NULL. */
const struct arithmetic *arithmetic_at(size_t position);

#endif
