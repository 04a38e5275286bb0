/* The terms of several columns: poly(), ns() and bs(). */
#ifndef N3PC_COMMON_FORMULA_BASIS_H
#define N3PC_COMMON_FORMULA_BASIS_H

#include "common/formula/builder.h"
#include "common/formula/polynomial.h"

enum {
    MAX_BASIS_WIDTH = MAX_KNOTS + MAX_SPLINE_DEGREE + 1
};

bool is_basis(const struct expression *expression);

/* Sets the variable's operation and basis from such a call. */
bool basis_compile(struct builder *builder, const struct expression *call,
                   struct variable *variable);

/* Sets basis.width values. Only an orthogonal basis needs the recurrence. */
void basis_evaluate(const struct basis *basis, const struct recurrence *recurrence, double x,
                    double *values);

#endif
