/* In a full square, LAPACK's lower triangle holds our rows as its columns. */
#include "common/linalg/symmetric.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

#include "common/linalg/lanes.h"
#include "common/linalg/matrix.h"
#include "common/linalg/space.h"
#include "common/linalg/vector.h"

static double *take_doubles(struct arena *scratch, size_t rows, size_t columns)
{
    return arena_take(scratch, rows * columns, sizeof(double));
}

static void unpack(uint32_t order, const double *matrix, double *square)
{
    for (size_t row = 0; row < order; matrix += order - row, row++) {
        vector_clear(row, square + row * order);
        vector_copy(order - row, matrix, square + row * order + row);
    }
}

VECTORISED static void multiply_packed(size_t order, const double *restrict matrix,
                                       const double *restrict x, double *restrict product)
{
    for (size_t row = 0; row < order; matrix += order - row, row++) {
        product[row] += lanes_dot(order - row, matrix, x + row);
        for (size_t j = 1; j < order - row; j++) {
            product[row + j] += x[row] * matrix[j];
        }
    }
}

void symmetric_multiply_add(uint32_t order, const double *matrix, const double *x, double *product)
{
    multiply_packed(order, matrix, x, product);
}

bool symmetric_cholesky(uint32_t order, const double *matrix, double *factor)
{
    const lapack_int n = (lapack_int)order;
    unpack(order, matrix, factor);
    if (order > 0 && LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', n, factor, n) != 0) {
        return false;
    }
    /* dpotrf lets NaN and infinity through, and each ends up on the diagonal. */
    for (size_t i = 0; i < order; i++) {
        if (!isfinite(factor[i * order + i])) {
            return false;
        }
    }
    return true;
}

void cholesky_solve(uint32_t order, const double *factor, double *b)
{
    const blasint n = (blasint)order;
    if (order > 0) {
        cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, n, factor, n, b, 1);
        cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, n, factor, n, b, 1);
    }
}

static void mirror(size_t order, double *square)
{
    for (size_t row = 0; row < order; row++) {
        for (size_t column = 0; column < row; column++) {
            square[row * order + column] = square[column * order + row];
        }
    }
}

void cholesky_inverse(uint32_t order, const double *factor, double *square)
{
    const lapack_int n = (lapack_int)order;
    if (order > 0) {
        vector_copy((size_t)order * order, factor, square);
        LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'L', n, square, n);
        mirror(order, square);
    }
}

static void divide(uint32_t order, const double *factor, enum CBLAS_SIDE side,
                   enum CBLAS_TRANSPOSE transpose, double *square)
{
    const blasint n = (blasint)order;
    cblas_dtrsm(CblasColMajor, side, CblasLower, transpose, CblasNonUnit, n, n, 1, factor, n,
                square, n);
}

/* Working from the middle outward loses no more digits than one inverse does. */
void cholesky_sandwich(uint32_t order, const double *factor, const double *middle, double *square)
{
    if (order > 0) {
        unpack(order, middle, square);
        mirror(order, square);
        divide(order, factor, CblasLeft, CblasNoTrans, square);
        divide(order, factor, CblasRight, CblasTrans, square);
        divide(order, factor, CblasLeft, CblasTrans, square);
        divide(order, factor, CblasRight, CblasNoTrans, square);
        mirror(order, square);
    }
}

void cholesky_inverse_diagonal(uint32_t order, const double *factor, double *diagonal,
                               struct arena *scratch)
{
    if (order == 0) {
        return;
    }
    const struct arena_mark mark = arena_mark(scratch);
    const lapack_int n = (lapack_int)order;
    double *inverse = arena_copy(scratch, factor, (size_t)order * order, sizeof *inverse);
    LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'L', 'N', n, inverse, n);
    for (size_t i = 0; i < order; i++) {
        const double *column = inverse + i * order + i;
        diagonal[i] = vector_dot(order - i, column, column);
    }
    arena_rewind(scratch, mark);
}

bool symmetric_eigen(uint32_t order, const double *matrix, double *values, double *vectors,
                     struct arena *scratch)
{
    if (order == 0 || !vector_is_finite(triangle_size(order), matrix)) {
        return order == 0;
    }
    const lapack_int n = (lapack_int)order;
    double reals = 0;
    lapack_int integers = 0;
    unpack(order, matrix, vectors);
    LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'L', n, vectors, n, values, &reals, -1, &integers,
                        -1);

    const struct arena_mark mark = arena_mark(scratch);
    double *real_work = take_doubles(scratch, (size_t)reals, 1);
    lapack_int *integer_work = arena_take(scratch, (size_t)integers, sizeof *integer_work);
    const lapack_int failure =
        LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'L', n, vectors, n, values, real_work,
                            (lapack_int)reals, integer_work, integers);
    arena_rewind(scratch, mark);
    return failure == 0;
}

bool symmetric_eigen_in_metric(uint32_t order, const double *matrix, const double *factor,
                               double *values, double *vectors, struct arena *scratch)
{
    unpack(order, matrix, vectors);
    mirror(order, vectors);
    divide(order, factor, CblasLeft, CblasNoTrans, vectors);
    divide(order, factor, CblasRight, CblasTrans, vectors);
    const struct arena_mark mark = arena_mark(scratch);
    double *reduced = take_doubles(scratch, triangle_size(order), 1);
    for (uint32_t row = 0; row < order; row++) {
        vector_copy(order - row, vectors + (size_t)row * order + row,
                    reduced + triangle_position(order, row, row));
    }
    const bool found = symmetric_eigen(order, reduced, values, vectors, scratch);
    arena_rewind(scratch, mark);
    divide(order, factor, CblasLeft, CblasTrans, vectors);
    return found;
}

void symmetric_into_basis(uint32_t order, const double *matrix, uint32_t rank, const double *basis,
                          double *small, struct arena *scratch)
{
    if (rank == 0) {
        return;
    }
    const struct arena_mark mark = arena_mark(scratch);
    const blasint n = (blasint)order;
    double *square = take_doubles(scratch, order, order);
    double *images = take_doubles(scratch, rank, order);
    unpack(order, matrix, square);
    cblas_dsymm(CblasColMajor, CblasLeft, CblasLower, n, (blasint)rank, 1, square, n, basis, n, 0,
                images, n);
    for (size_t k = 0; k < rank; small += rank - k, k++) {
        matrix_multiply(rank - k, order, images + k * order, basis + k * order, small);
    }
    arena_rewind(scratch, mark);
}

/* Both ends of a connection run this and must agree, which rules out BLAS. */
void symmetric_add_from_basis(uint32_t order, double factor, uint32_t rank, const double *basis,
                              const double *small, double *matrix, struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    double *basis_rows = take_doubles(scratch, order, rank);
    double *mixed = take_doubles(scratch, rank, 1);
    double *change = take_doubles(scratch, order, 1);
    for (size_t k = 0; k < rank; k++) {
        for (size_t i = 0; i < order; i++) {
            basis_rows[i * rank + k] = basis[k * order + i];
        }
    }
    for (size_t row = 0; row < order; matrix += order - row, row++) {
        const double *rest = basis_rows + row * rank;
        vector_clear(rank, mixed);
        multiply_packed(rank, small, rest, mixed);
        matrix_multiply(order - row, rank, rest, mixed, change);
        vector_add_scaled(order - row, factor, change, matrix);
    }
    arena_rewind(scratch, mark);
}

bool symmetric_reflect(uint32_t order, double *matrix, struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    double *units = take_doubles(scratch, order, 1);
    for (uint32_t i = 0; i < order; i++) {
        const double entry = matrix[triangle_position(order, i, i)];
        units[i] = entry != 0 ? sqrt(fabs(entry)) : 1;
    }
    double *scaled = take_doubles(scratch, triangle_size(order), 1);
    for (size_t i = 0, position = 0; i < order; i++) {
        for (size_t j = i; j < order; j++, position++) {
            scaled[position] = matrix[position] / units[i] / units[j];
        }
    }
    double *values = take_doubles(scratch, order, 1);
    double *vectors = take_doubles(scratch, order, order);
    const bool found = vector_is_finite(triangle_size(order), scaled) &&
                       symmetric_eigen(order, scaled, values, vectors, scratch);
    for (size_t k = 0; found && k < order && values[k] < 0; k++) {
        double *vector = vectors + k * order;
        for (size_t i = 0; i < order; i++) {
            vector[i] *= units[i];
        }
        symmetric_add_from_basis(order, -2, 1, vector, &values[k], matrix, scratch);
    }
    arena_rewind(scratch, mark);
    return found;
}
