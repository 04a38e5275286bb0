/* A Cholesky factorisation of the columns scaled to unit length, in their own order, that passes
 * over a column when its pivot is no more than rounding.
 *
 * The pivot is the squared length of column - sum(beta_k * column_k), so its rounding error grows
 * with 1 + |beta|^2. A fixed threshold would either keep the small difference of two large columns,
 * or drop a column that is merely far from centred. */
#include "server/analysis/collinear.h"

#include <float.h>
#include <math.h>

#include "common/linalg/space.h"
#include "common/linalg/vector.h"

/* The lower triangular factor of the columns kept so far; row r starts at triangle_size(r). */
struct factor {
    double *rows;
    uint32_t *columns;
    uint32_t rank;
};

static double *factor_row(const struct factor *factor, uint32_t row)
{
    return factor->rows + triangle_size(row);
}

static double product_of(const struct inner_products *products, uint32_t first, uint32_t second)
{
    return products->matrix[triangle_position(products->order, first, second)];
}

/* Writes the factor's next row but for its diagonal entry, and returns the square of that. */
static double eliminate(struct factor *factor, const struct inner_products *products,
                        const double *lengths, uint32_t column)
{
    double *row = factor_row(factor, factor->rank);
    for (uint32_t k = 0; k < factor->rank; k++) {
        const uint32_t earlier = factor->columns[k];
        const double cosine =
            product_of(products, earlier, column) / lengths[earlier] / lengths[column];
        const double *above = factor_row(factor, k);
        row[k] = (cosine - vector_dot(k, above, row)) / above[k];
    }
    return 1 - vector_dot(factor->rank, row, row);
}

/* 1 + |beta|^2 for the column just eliminated. */
static double amplification(const struct factor *factor, double *beta)
{
    vector_copy(factor->rank, factor_row(factor, factor->rank), beta);
    for (uint32_t k = factor->rank; k-- > 0;) {
        const double *row = factor_row(factor, k);
        beta[k] /= row[k];
        vector_add_scaled(k, -beta[k], row, beta);
    }
    return 1 + vector_dot(factor->rank, beta, beta);
}

/* Relative to the sum. Equal terms all round the same way, so the error grows with their number,
 * up to the length of the runs in which a site adds its rows. Beyond that it is a random walk. */
static double rounding_of_sums(double rows)
{
    return DBL_EPSILON * (16 + fmin(rows, 8192) / 4 + sqrt(rows));
}

uint32_t collinear_find(const struct inner_products *products, bool *collinear,
                        struct arena *scratch)
{
    const uint32_t count = products->columns;
    const double rounding = rounding_of_sums((double)products->rows);
    const struct arena_mark mark = arena_mark(scratch);
    double *lengths = arena_take(scratch, count, sizeof *lengths);
    double *beta = arena_take(scratch, count, sizeof *beta);
    struct factor factor = {
        .rows = arena_take(scratch, triangle_size(count), sizeof *factor.rows),
        .columns = arena_take(scratch, count, sizeof *factor.columns),
    };
    for (uint32_t column = 0; column < count; column++) {
        lengths[column] = sqrt(product_of(products, column, column));
        const double pivot =
            lengths[column] > 0 ? eliminate(&factor, products, lengths, column) : 0;
        const bool kept = pivot > 0 && pivot > rounding * amplification(&factor, beta);
        if (kept) {
            factor_row(&factor, factor.rank)[factor.rank] = sqrt(pivot);
            factor.columns[factor.rank++] = column;
        }
        collinear[column] = !kept;
    }
    arena_rewind(scratch, mark);
    return count - factor.rank;
}
