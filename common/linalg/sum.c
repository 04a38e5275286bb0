#include "common/linalg/sum.h"

#include "common/linalg/lanes.h"

VECTORISED static void add_to_sums(size_t length, const double *restrict terms,
                                   double *restrict sums, double *restrict carries)
{
    for (size_t i = 0; i < length; i++) {
        sum_add(terms[i], &sums[i], &carries[i]);
    }
}

VECTORISED static double add_up_terms(size_t length, const double *terms)
{
    double sums[LANES] = {0};
    double carries[LANES] = {0};
    const size_t whole = length - length % LANES;
    for (size_t i = 0; i < whole; i += LANES) {
#pragma omp simd
        for (size_t lane = 0; lane < LANES; lane++) {
            sum_add(terms[i + lane], &sums[lane], &carries[lane]);
        }
    }
    double sum = 0;
    double carry = lanes_total(carries);
    for (size_t lane = 0; lane < LANES; lane++) {
        sum_add(sums[lane], &sum, &carry);
    }
    for (size_t i = whole; i < length; i++) {
        sum_add(terms[i], &sum, &carry);
    }
    return sum + carry;
}

void sum_add_each(size_t length, const double *terms, double *sums, double *carries)
{
    add_to_sums(length, terms, sums, carries);
}

double sum_of(size_t length, const double *terms)
{
    return add_up_terms(length, terms);
}
