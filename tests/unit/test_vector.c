#include <float.h>
#include <math.h>

#include "common/linalg/sum.h"
#include "common/linalg/vector.h"
#include "common/loss/elementary.h"
#include "common/util/random.h"
#include "tests/unit/runner.h"

enum {
    LONGEST = 40
};

START_TEST(every_length_matches_the_closed_form)
{
    double a[LONGEST];
    double b[LONGEST];
    for (size_t n = 0; n <= LONGEST; n++) {
        const double last = (double)n;
        for (size_t i = 0; i < n; i++) {
            a[i] = (double)(i + 1);
            b[i] = 1;
        }
        ck_assert_double_eq(vector_dot(n, a, a), last * (last + 1) * (2 * last + 1) / 6);
        vector_add_scaled(n, 3, a, b);
        vector_subtract(n, a, b, b);
        vector_scale(n, 2, b);
        ck_assert_double_eq(sum_of(n, b), -2 * last * (last + 2));
        ck_assert_double_eq(vector_largest_magnitude(n, b), n > 0 ? 4 * last + 2 : 0);
    }
}
END_TEST

START_TEST(norms_neither_overflow_nor_vanish)
{
    ck_assert_double_eq(vector_norm(2, (double[]){0x3p900, -0x4p900}), 0x5p900);
    ck_assert_double_eq(vector_norm(2, (double[]){0x3p-900, -0x4p-900}), 0x5p-900);
    ck_assert_double_eq(vector_norm(2, (double[]){0, 0}), 0);
    ck_assert_double_nan(vector_norm(2, (double[]){0, nan("")}));
}
END_TEST

START_TEST(a_bad_value_is_seen_anywhere)
{
    double a[LONGEST] = {-DBL_MAX};
    ck_assert(vector_is_finite(LONGEST, a));
    for (size_t i = 0; i < LONGEST; i++) {
        a[i] = i % 2 == 0 ? -nan("") : -HUGE_VAL;
        ck_assert(!vector_is_finite(LONGEST, a));
        a[i] = 0;
    }
}
END_TEST

START_TEST(sums_keep_what_plain_addition_drops)
{
    double terms[LONGEST];
    for (size_t i = 0; i < LONGEST; i++) {
        terms[i] = 1;
    }
    terms[0] = 1e30;
    terms[LONGEST - 3] = -1e30;
    ck_assert_double_eq(sum_of(LONGEST, terms), LONGEST - 2);
}
END_TEST

static double worse(double worst, double found, long double expected)
{
    const double error = (double)fabsl(((long double)found - expected) / expected);
    return error <= worst ? worst : error;
}

START_TEST(exp_and_log_agree_with_long_double)
{
    struct random random = {1};
    double worst = 0;
    for (int i = 0; i < 100000; i++) {
        const double u = random_uniform(&random);
        const double x = (2 * u - 1) * (i % 2 == 0 ? 706 : 2);
        const double unit = i % 2 == 0 ? u : pow(u, 20);
        worst = worse(worst, elementary_exp(x), expl((long double)x));
        worst = worse(worst, elementary_log(exp(x)), logl((long double)exp(x)));
        worst = worse(worst, elementary_log1p(unit), log1pl((long double)unit));
    }
    ck_assert_double_le(worst, 2 * DBL_EPSILON);
}
END_TEST

START_TEST(exp_holds_at_its_ends)
{
    ck_assert_double_eq(elementary_exp(0), 1);
    ck_assert_double_eq(elementary_exp(-1e300), 0);
    ck_assert_double_eq(elementary_exp(-HUGE_VAL), 0);
    ck_assert_double_eq_tol(elementary_exp(709.7) / exp(709.7), 1, 1e-15);
    ck_assert_double_infinite(elementary_exp(709.9));
    ck_assert_double_infinite(elementary_exp(1e300));
    ck_assert_double_nan(elementary_exp(nan("")));
    ck_assert_double_eq_tol(elementary_exp_excess(1e-20), 5e-41, 1e-55);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, every_length_matches_the_closed_form);
    tcase_add_test(tests, norms_neither_overflow_nor_vanish);
    tcase_add_test(tests, a_bad_value_is_seen_anywhere);
    tcase_add_test(tests, sums_keep_what_plain_addition_drops);
    tcase_add_test(tests, exp_and_log_agree_with_long_double);
    tcase_add_test(tests, exp_holds_at_its_ends);
}
