#include <math.h>

#include "common/formula/power_sums.h"
#include "common/util/memory.h"
#include "tests/unit/runner.h"

enum {
    POINTS = 31,
    MOST_DIGITS = 2500,
};

/* The points are origin + spacing * i, and each site has a run of them. */
static const struct {
    double origin;
    double spacing;
    size_t sites;
} GRIDS[] = {
    {1990, 1, 1}, {1990, 1, 3}, {-1.7e9, 1, 4}, {3e-12, 0x1p-60, 2}, {-1e30, 0x1p96, POINTS},
};

/* Gram's polynomials, on equally spaced points, have their recurrence in closed form. */
START_TEST(pooled_moments_keep_their_digits_far_from_zero)
{
    const double spacing = GRIDS[_i].spacing;
    const size_t sites = GRIDS[_i].sites;
    double values[POINTS];
    for (size_t i = 0; i < POINTS; i++) {
        values[i] = GRIDS[_i].origin + spacing * (double)i;
    }
    const size_t count = power_sums_digits(MAX_DEGREE);
    ck_assert_uint_le(count, MOST_DIGITS);
    int64_t total[MOST_DIGITS] = {0};
    for (size_t site = 0; site < sites; site++) {
        const size_t first = POINTS * site / sites;
        int64_t own[MOST_DIGITS];
        power_sums_take(values + first, POINTS * (site + 1) / sites - first, 1, MAX_DEGREE, own);
        for (size_t i = 0; i < count; i++) {
            ck_assert(own[i] > -POWER_SUM_BASE && own[i] < POWER_SUM_BASE);
            total[i] += own[i];
        }
    }
    struct recurrence found;
    ck_assert(power_sums_solve(total, MAX_DEGREE, &found));
    ck_assert_double_eq(found.rows, POINTS);
    for (size_t i = 0; i < MAX_DEGREE; i++) {
        const double k = (double)i + 1;
        const double spread = spacing * k / 2 * sqrt((POINTS * POINTS - k * k) / (4 * k * k - 1));
        ck_assert_double_eq_tol(found.spreads[i] / spread, 1, 1e-9);
        ck_assert_double_eq_tol((found.centres[i] - values[POINTS / 2]) / spacing, 0, 1e-8);
    }
}
END_TEST

START_TEST(a_degree_needs_more_distinct_values)
{
    const double values[] = {2001.1, NAN, 2003.3, 2007.7, 2001.1, 2003.3};
    int64_t digits[MOST_DIGITS];
    struct recurrence found;
    for (unsigned degree = 1; degree <= 4; degree++) {
        power_sums_take(values, COUNT_OF(values), 1, degree, digits);
        ck_assert_int_eq(power_sums_solve(digits, degree, &found), degree < 3);
        ck_assert_double_eq_tol(found.centres[0], 2003.3, 1e-12);
    }
}
END_TEST

START_TEST(contrasts_are_orthonormal_up_to_the_limit)
{
    const size_t levels = _i == 0 ? 2 : MAX_ORDERED_LEVELS;
    const size_t width = levels - 1;
    double contrasts[MAX_ORDERED_LEVELS * MAX_ORDERED_LEVELS];
    polynomial_contrasts(levels, contrasts);
    for (size_t j = 0; j < width; j++) {
        for (size_t k = 0; k <= j; k++) {
            double product = 0;
            for (size_t i = 0; i < levels; i++) {
                product += contrasts[i * width + j] * contrasts[i * width + k];
            }
            ck_assert_double_eq_tol(product, j == k, 1e-13);
        }
    }
    ck_assert_double_gt(contrasts[width * width], 0);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, pooled_moments_keep_their_digits_far_from_zero, 0, COUNT_OF(GRIDS));
    tcase_add_test(tests, a_degree_needs_more_distinct_values);
    tcase_add_loop_test(tests, contrasts_are_orthonormal_up_to_the_limit, 0, 2);
}
