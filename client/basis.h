/* An orthonormal basis whose span holds all of a site's rows, and so every Hessian of its loss. */
#ifndef N3PC_CLIENT_BASIS_H
#define N3PC_CLIENT_BASIS_H

#include <stdint.h>

#include "common/loss/objective.h"
#include "common/util/arena.h"

struct basis {
    uint32_t rank;
    double *vectors; /* one after another; the caller frees them */
};

struct basis basis_find(const struct objective *objective, uint32_t dimension,
                        struct arena *scratch);

#endif
