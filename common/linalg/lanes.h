/* Sums in eight lanes: a fixed order of additions that suits every vector width. */
#ifndef N3PC_COMMON_LINALG_LANES_H
#define N3PC_COMMON_LINALG_LANES_H

#include <stddef.h>

#include "common/linalg/simd.h"

enum {
    LANES = 8
};

static INLINED double lanes_total(const double lanes[LANES])
{
    return ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) +
           ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]));
}

static INLINED double lanes_dot(size_t length, const double *a, const double *b)
{
    double lanes[LANES] = {0};
    const size_t whole = length - length % LANES;
    for (size_t i = 0; i < whole; i += LANES) {
#pragma omp simd
        for (size_t lane = 0; lane < LANES; lane++) {
            lanes[lane] += a[i + lane] * b[i + lane];
        }
    }
    double rest = 0;
    for (size_t i = 0; i < length % LANES; i++) {
        rest += a[whole + i] * b[whole + i];
    }
    return lanes_total(lanes) + rest;
}

#endif
