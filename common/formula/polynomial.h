/* Orthonormal polynomials, as R's poly() and contr.poly() give them. */
#ifndef N3PC_COMMON_FORMULA_POLYNOMIAL_H
#define N3PC_COMMON_FORMULA_POLYNOMIAL_H

#include <stdbool.h>
#include <stddef.h>

enum {
    MAX_DEGREE = 12,
    MAX_ORDERED_LEVELS = 95, /* as in R */
};

/* With p[0] = 1 / sqrt(rows), p[k + 1] spreads[k] = (x - centres[k]) p[k] - spreads[k - 1] p[k -
 * 1]. So centres[0] is the mean of x, and spreads[0] its standard deviation with `rows` as divisor.
 */
struct recurrence {
    unsigned degree;
    double rows;
    double centres[MAX_DEGREE];
    double spreads[MAX_DEGREE];
};

/* From the sums of (x - origin)^k for k from 0 to 2 * degree, where the origin is near the mean.
 * Returns false if x has too few distinct values for the degree; the mean is set even then. */
bool recurrence_from_sums(const long double *sums, long double origin, unsigned degree,
                          struct recurrence *recurrence);

/* p[1] to p[degree] at x. */
void recurrence_evaluate(const struct recurrence *recurrence, double x, double *values);

/* For each of 2 to MAX_ORDERED_LEVELS levels, a row of levels - 1 values. */
void polynomial_contrasts(size_t levels, double *contrasts);

#endif
