/* The eigenpairs of a packed symmetric matrix that are largest in magnitude. */
#ifndef N3PC_COMMON_LINALG_DOMINANT_H
#define N3PC_COMMON_LINALG_DOMINANT_H

#include <stdbool.h>
#include <stdint.h>

#include "common/util/arena.h"

/* Writes `count` of them, the largest first, to full accuracy. A small count costs far less than
 * symmetric_eigen(). It fails on a matrix that is not finite. */
bool dominant_eigen(uint32_t order, const double *matrix, uint32_t count, double *values,
                    double *vectors, struct arena *scratch);

#endif
