/* The bases of R's bs() and ns(). */
#ifndef N3PC_COMMON_FORMULA_SPLINE_H
#define N3PC_COMMON_FORMULA_SPLINE_H

#include <stdbool.h>
#include <stddef.h>

#include "common/util/arena.h"

enum {
    MAX_SPLINE_DEGREE = 8,
    MAX_KNOTS = 100,
};

struct spline {
    unsigned degree; /* 3 if it is natural */
    bool is_natural;
    bool has_intercept;
    double boundaries[2]; /* rising */
    const double *inner;  /* rising, and strictly between the boundaries */
    size_t inner_count;

    /* Set by spline_prepare(). */
    size_t width;
    double *knots;          /* with each boundary degree + 1 times */
    double *reflections[2]; /* which turn B-splines into those with straight ends */
};

void spline_prepare(struct spline *spline, struct arena *arena);

/* Sets `width` values. Past a boundary, a natural spline goes on as a line, and any other as the
 * polynomial that it is there. */
void spline_evaluate(const struct spline *spline, double x, double *values);

#endif
