/* Sums that carry their rounding errors along, so that accuracy does not fall with length. */
#ifndef N3PC_COMMON_LINALG_SUM_H
#define N3PC_COMMON_LINALG_SUM_H

#include <math.h>
#include <stddef.h>

#include "common/linalg/simd.h"

/* Knuth's two-sum. The result so far is *sum + *carry. */
static INLINED void sum_add(double term, double *sum, double *carry)
{
    const double total = *sum + term;
    const double taken = total - *sum;
    *carry += (*sum - (total - taken)) + (term - taken);
    *sum = total;
}

/* sum_add() of a product, whose own rounding error is carried too. */
static INLINED void sum_add_product(double a, double b, double *sum, double *carry)
{
    const double product = a * b;
    *carry += fma(a, b, -product);
    sum_add(product, sum, carry);
}

/* sum_add() for each of `length` separate sums. */
void sum_add_each(size_t length, const double *terms, double *sums, double *carries);

double sum_of(size_t length, const double *terms);

#endif
