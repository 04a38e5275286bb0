/* Chooses the window of each masked part. Masked bits do not compress, so every bit of width costs
 * its bytes; but a window that is too narrow costs another exchange. */
#ifndef N3PC_SERVER_SUMS_LAYOUT_H
#define N3PC_SERVER_SUMS_LAYOUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "common/util/arena.h"

/* How finely each member's share of a mean is rounded. A zeroed one is exact. */
struct rounding {
    /* Entry j of a vector has at most the grain `grain * scales[j]`, and entry (j, k) of a matrix
     * about `grain * scales[j] * scales[k]`. A matrix's scales differ by powers of 2. */
    double grain;
    const double *scales;
    /* Of a vector: each entry is expected within its bound of its centre. No centres mean 0. */
    const double *bounds;
    const double *centres;
};

/* The magnitudes that a vector has had. */
struct history {
    double *last; /* NULL until there is one */
    double *largest;
    bool has_misled; /* so the next window goes by nothing */
};

struct layout {
    N3pc__Window__Part part;
    size_t order;
    double factor; /* from a value to the total of what the members send */
    uint32_t members;
    uint32_t failures; /* of earlier attempts at these sums; each one widens the window */
    struct arena *arena;
};

N3pc__Window *layout_census(const struct layout *layout);
N3pc__Window *layout_exact_vector(const struct layout *layout, const struct history *history);
N3pc__Window *layout_rounded_vector(const struct layout *layout, const struct rounding *rounding);

/* Whether an exact vector came out with enough of its digits. */
bool layout_was_fine(const struct layout *layout, const N3pc__Window *window, const double *values);

enum {
    /* The bits by which a diagonal may have risen or fallen, if it is that of an earlier matrix. */
    DIAGONAL_DRIFT = 10
};

/* `diagonal` bounds the matrix's own, give or take `drift` bits. */
N3pc__Window *layout_matrix(const struct layout *layout, const struct rounding *rounding,
                            const double *diagonal, int drift);

#endif
