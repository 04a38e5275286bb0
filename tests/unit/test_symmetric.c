/* Matrices are built from a chosen spectrum and the sine basis, so every answer is known. */
#include <math.h>

#include "common/linalg/dominant.h"
#include "common/linalg/lanczos.h"
#include "common/linalg/space.h"
#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"
#include "common/util/pool.h"
#include "tests/unit/runner.h"

enum {
    ORDER = 67,
    SIZE = ORDER * (ORDER + 1) / 2,
    FEW = 4,
    CALLS = 64,
};

/* Four leading eigenvalues, by falling magnitude, and the reach of the others. */
static const struct spectrum {
    double leading[FEW];
    double rest;
} SPECTRA[] = {
    {{9, -7, 5, 3}, 1},
    {{-4, -4, -4, 2}, 1.9},
    {{3, 3, 3, 3}, 0},
    {{5, 0, 0, 0}, 0},
    {{0, 0, 0, 0}, 0},
    {{-1.000001, 1, 0.999999, -0.99}, 0.98},
    {{1, 1e-5, -1e-9, 1e-12}, 1e-13},
    {{4e-60, 3e-60, 2e-60, 1e-60}, 1e-61},
};

static double sine(size_t k, size_t i)
{
    const size_t turn = (k + 1) * (i + 1) % (2 * ((size_t)ORDER + 1));
    return sqrt(2.0 / (ORDER + 1)) * sin(M_PI * (double)turn / (ORDER + 1));
}

static void build(const double *values, double *matrix)
{
    double basis[ORDER][ORDER];
    for (size_t i = 0; i < (size_t)ORDER * ORDER; i++) {
        basis[i / ORDER][i % ORDER] = sine(i / ORDER, i % ORDER);
    }
    for (size_t i = 0; i < ORDER; i++) {
        for (size_t j = i; j < ORDER; j++, matrix++) {
            *matrix = 0;
            for (size_t k = 0; k < ORDER; k++) {
                *matrix += values[k] * basis[k][i] * basis[k][j];
            }
        }
    }
}

static void build_spectrum(const struct spectrum *spectrum, double *matrix)
{
    double values[ORDER];
    for (size_t k = 0; k < ORDER; k++) {
        values[k] = k < FEW ? spectrum->leading[k] : spectrum->rest * cos((double)k);
    }
    build(values, matrix);
}

/* With the eigenvalues 1 to ORDER. */
static void build_definite(double *matrix)
{
    double values[ORDER];
    for (size_t k = 0; k < ORDER; k++) {
        values[k] = (double)(k + 1);
    }
    build(values, matrix);
}

static void assert_pairs(const struct spectrum *spectrum, const double *matrix,
                         const double *values, const double *vectors)
{
    const double tolerance = 2e-14 * fabs(spectrum->leading[0]);
    for (size_t k = 0; k < FEW; k++) {
        const double *vector = vectors + k * ORDER;
        double residual[ORDER] = {0};
        symmetric_multiply_add(ORDER, matrix, vector, residual);
        vector_add_scaled(ORDER, -values[k], vector, residual);
        ck_assert_double_le(fabs(values[k] - spectrum->leading[k]), tolerance);
        ck_assert_double_le(vector_norm(ORDER, residual), tolerance);
        for (size_t l = 0; l <= k; l++) {
            ck_assert_double_eq_tol(vector_dot(ORDER, vector, vectors + l * ORDER), l == k, 1e-14);
        }
    }
}

START_TEST(dominant_pairs_are_found_both_ways)
{
    struct arena scratch = {0};
    double matrix[SIZE];
    double values[ORDER];
    double vectors[ORDER * ORDER];
    build_spectrum(&SPECTRA[_i], matrix);
    ck_assert(lanczos_dominant(ORDER, matrix, FEW, values, vectors, &scratch));
    assert_pairs(&SPECTRA[_i], matrix, values, vectors);
    ck_assert(dominant_eigen(ORDER, matrix, ORDER, values, vectors, &scratch));
    assert_pairs(&SPECTRA[_i], matrix, values, vectors);
    arena_free(&scratch);
}
END_TEST

START_TEST(extreme_entries_fall_back_and_bad_ones_fail)
{
    const struct spectrum huge = {{-4e200, 3e200, 2e200, 1e200}, 1e199};
    struct arena scratch = {0};
    double matrix[SIZE];
    double values[FEW];
    double vectors[ORDER * ORDER];
    build_spectrum(&huge, matrix);
    ck_assert(dominant_eigen(ORDER, matrix, FEW, values, vectors, &scratch));
    assert_pairs(&huge, matrix, values, vectors);
    ck_assert(!symmetric_cholesky(ORDER, matrix, vectors));

    build_definite(matrix);
    matrix[5] = nan("");
    ck_assert(!dominant_eigen(ORDER, matrix, 1, values, vectors, &scratch));
    ck_assert(!symmetric_cholesky(ORDER, matrix, vectors));
    ck_assert(!symmetric_cholesky(2, (double[]){HUGE_VAL, 0, 1}, vectors));
    arena_free(&scratch);
}
END_TEST

START_TEST(cholesky_inverts)
{
    struct arena scratch = {0};
    double matrix[SIZE];
    double factor[ORDER * ORDER];
    double b[ORDER] = {1};
    double diagonal[ORDER];
    build_definite(matrix);
    ck_assert(symmetric_cholesky(ORDER, matrix, factor));
    cholesky_solve(ORDER, factor, b);
    cholesky_inverse_diagonal(ORDER, factor, diagonal, &scratch);

    double values[ORDER];
    for (size_t k = 0; k < ORDER; k++) {
        values[k] = 1 / (double)(k + 1);
    }
    build(values, matrix);
    for (uint32_t i = 0; i < ORDER; i++) {
        ck_assert_double_eq_tol(b[i], matrix[i], 1e-14);
        ck_assert_double_eq_tol(diagonal[i], matrix[triangle_position(ORDER, i, i)], 1e-14);
    }
    arena_free(&scratch);
}
END_TEST

START_TEST(a_basis_that_spans_the_matrix_loses_nothing)
{
    const struct spectrum spectrum = {{9, -7, 0, 0}, 0};
    struct arena scratch = {0};
    double matrix[SIZE];
    double basis[2 * ORDER];
    double small[3];
    build_spectrum(&spectrum, matrix);
    for (size_t i = 0; i < ORDER; i++) {
        basis[i] = 0.6 * sine(0, i) + 0.8 * sine(1, i);
        basis[ORDER + i] = 0.8 * sine(0, i) - 0.6 * sine(1, i);
    }
    symmetric_into_basis(ORDER, matrix, 2, basis, small, &scratch);
    ck_assert_double_eq_tol(small[0], 0.36 * 9 - 0.64 * 7, 1e-14);
    ck_assert_double_eq_tol(small[1], 0.48 * 16, 1e-14);
    symmetric_add_from_basis(ORDER, -1, 2, basis, small, matrix, &scratch);
    ck_assert_double_le(vector_norm(SIZE, matrix), 1e-13);
    arena_free(&scratch);
}
END_TEST

struct calls {
    double matrix[SIZE];
    double values[CALLS][ORDER];
};

static void decompose(void *context, size_t call, unsigned thread)
{
    (void)thread;
    struct calls *calls = context;
    struct arena scratch = {0};
    double *vectors = arena_take(&scratch, (size_t)ORDER * ORDER, sizeof *vectors);
    symmetric_eigen(ORDER, calls->matrix, calls->values[call], vectors, &scratch);
    arena_free(&scratch);
}

START_TEST(lapack_serves_many_threads_at_once)
{
    struct calls calls = {0};
    struct pool *pool = pool_create(8);
    build_definite(calls.matrix);
    pool_run(pool, CALLS, decompose, &calls);
    for (size_t k = 0; k < ORDER; k++) {
        ck_assert_double_eq_tol(calls.values[0][k], (double)(k + 1), 1e-12);
    }
    for (size_t call = 1; call < CALLS; call++) {
        ck_assert_mem_eq(calls.values[call], calls.values[0], sizeof calls.values[0]);
    }
    pool_destroy(pool);
}
END_TEST

/* In units that differ by 1000, [1 2; 2 1] has the eigenvalues 3 and -1, and [2 1; 1 2] 3 and 1. */
START_TEST(reflection_flips_negative_eigenvalues_in_any_units)
{
    struct arena scratch = {0};
    double matrix[] = {1e6, 2e3, 1};
    const double expected[] = {2e6, 1e3, 2};
    for (int pass = 0; pass < 2; pass++) {
        ck_assert(symmetric_reflect(2, matrix, &scratch));
        for (size_t i = 0; i < COUNT_OF(matrix); i++) {
            ck_assert_double_eq_tol(matrix[i] / expected[i], 1, 1e-14);
        }
    }
    matrix[1] = INFINITY;
    ck_assert(!symmetric_reflect(2, matrix, &scratch));
    arena_free(&scratch);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, dominant_pairs_are_found_both_ways, 0, (int)COUNT_OF(SPECTRA));
    tcase_add_test(tests, extreme_entries_fall_back_and_bad_ones_fail);
    tcase_add_test(tests, cholesky_inverts);
    tcase_add_test(tests, reflection_flips_negative_eigenvalues_in_any_units);
    tcase_add_test(tests, a_basis_that_spans_the_matrix_loses_nothing);
    tcase_add_test(tests, lapack_serves_many_threads_at_once);
}
