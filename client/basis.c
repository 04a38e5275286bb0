/* The eigenvectors of the rows' Gram matrix make the smallest basis. But where columns differ much
 * in scale, rounding hides true directions, and a Hessian without them sends the steps astray. The
 * basis is then the columns in use, which loses nothing. */
#include "client/basis.h"

#include <float.h>
#include <math.h>

#include "common/linalg/symmetric.h"

/* The share of a column's sum of squares that the eigenvectors may fail to account for. */
static const double NEGLIGIBLE_LOSS = 1e-10;

struct eigenpairs {
    uint32_t count;
    const double *values;
    const double *vectors;
};

static double diagonal(uint32_t order, const double *gram, uint32_t column)
{
    return gram[triangle_position(order, column, column)];
}

static bool account_for_every_column(const struct eigenpairs *pairs, uint32_t order,
                                     const double *gram)
{
    for (uint32_t column = 0; column < order; column++) {
        double kept = 0;
        for (size_t k = 0; k < pairs->count; k++) {
            const double entry = pairs->vectors[k * order + column];
            kept += pairs->values[k] * entry * entry;
        }
        const double whole = diagonal(order, gram, column);
        if (whole > 0 && fabs(whole - kept) > NEGLIGIBLE_LOSS * whole) {
            return false;
        }
    }
    return true;
}

static bool find_eigenvectors(uint32_t order, const double *gram, struct arena *scratch,
                              struct basis *basis)
{
    double *values = arena_take(scratch, order, sizeof *values);
    double *vectors = arena_take(scratch, (size_t)order * order, sizeof *vectors);
    if (!symmetric_eigen(order, gram, values, vectors, scratch)) {
        return false;
    }
    uint32_t null = 0;
    while (null < order && values[null] <= order * DBL_EPSILON * values[order - 1]) {
        null++;
    }
    const struct eigenpairs pairs = {order - null, values + null, vectors + (size_t)null * order};
    if (!account_for_every_column(&pairs, order, gram)) {
        return false;
    }
    basis->rank = pairs.count;
    basis->vectors = memory_copy(pairs.vectors, (size_t)pairs.count * order, sizeof(double));
    return true;
}

static struct basis columns_in_use(uint32_t order, const double *gram)
{
    struct basis basis = {.vectors = memory_zeroed((size_t)order * order, sizeof(double))};
    for (uint32_t column = 0; column < order; column++) {
        if (diagonal(order, gram, column) != 0) {
            basis.vectors[(size_t)basis.rank++ * order + column] = 1;
        }
    }
    return basis;
}

struct basis basis_find(const struct objective *objective, uint32_t dimension,
                        struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    double *gram = arena_take(scratch, triangle_size(dimension), sizeof *gram);
    objective_gram(objective, gram, scratch);
    struct basis basis;
    if (!find_eigenvectors(dimension, gram, scratch, &basis)) {
        basis = columns_in_use(dimension, gram);
    }
    arena_rewind(scratch, mark);
    return basis;
}
