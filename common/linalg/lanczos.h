/* A few eigenpairs of a symmetric matrix, from its products with vectors. */
#ifndef N3PC_COMMON_LINALG_LANCZOS_H
#define N3PC_COMMON_LINALG_LANCZOS_H

#include <stdbool.h>
#include <stdint.h>

#include "common/util/arena.h"

/* As dominant_eigen(), for a count below the order. Gives up, with false, on a spectrum
 * too crowded to resolve quickly and on entries too extreme to square. */
bool lanczos_dominant(uint32_t order, const double *matrix, uint32_t count, double *values,
                      double *vectors, struct arena *scratch);

#endif
