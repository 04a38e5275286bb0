#include "common/model/distribution.h"
#include "common/util/memory.h"
#include "tests/unit/runner.h"

#include <math.h>

/* From scipy.stats: 2 * t.sf(t, freedom), and norm.sf() at infinity. */
static const struct {
    double t;
    double freedom;
    double p;
} TAILS[] = {
    {0, 5, 1},
    {0.3, 1, 0.81445284184451539},
    {2, 1, 0.29516723530086642},
    {1e6, 2, 9.9999999999850011e-13},
    {2.5, 7, 0.040992218585752874},
    {1.7, 30, 0.099477875588516868},
    {1.74, 299, 0.082887935753533787},
    {1.9, 301, 0.058388633388610708},
    {40, 50, 1.2412423784372831e-39},
    {9.7, 7798, 4.0193512226091045e-22},
    {35, 1e6, 3.2749836326753532e-268},
    {0.01, 1e6, 0.99202128936554768},
    {1.96, 1e8, 0.049995793069328096},
    {1.96, INFINITY, 0.04999579029644087},
    {37, INFINITY, 1.1451142445047853e-299},
};

START_TEST(p_values_are_accurate_far_into_the_tail)
{
    const double tolerance = TAILS[_i].freedom == 1e8 ? 1e-7 : 1e-10;
    ck_assert_double_eq_tol(student_two_sided_p(TAILS[_i].t, TAILS[_i].freedom) / TAILS[_i].p, 1,
                            tolerance);
    ck_assert_double_eq_tol(student_two_sided_p(-TAILS[_i].t, TAILS[_i].freedom) / TAILS[_i].p, 1,
                            tolerance);
}
END_TEST

/* From R: pchisq() where the residual freedom is infinite, and otherwise pf(). */
static const struct {
    double statistic;
    unsigned freedom;
    double residual_freedom;
    double p;
} JOINT_TAILS[] = {
    {0.5, 1, INFINITY, 0.47950012218695348},
    {3, 2, INFINITY, 0.22313016014842982},
    {7.8, 3, INFINITY, 0.050331097859853374},
    {60, 4, INFINITY, 2.9008631203404549e-12},
    {1300, 5, INFINITY, 6.3873752344737106e-279},
    {950, 999, INFINITY, 0.8642681822863969},
    {1200, 1000, INFINITY, 1.2255942330622908e-05},
    {0.001, 7, INFINITY, 0.99999999999975986},
    {0.5, 2, 3, 0.649519052838329},
    {3, 4, 40, 0.029546936694541684},
    {2.1, 7, 299, 0.043437278104217353},
    {2.1, 7, 301, 0.043414616785838869},
    {90, 12, 5000, 6.7735600547464667e-202},
    {1.1, 900, 1e+06, 0.019270773155918068},
    {0.9, 999, 400, 0.89970256392807502},
    {3, 30, 2.5, 0.23462013137477822},
};

START_TEST(joint_tests_have_the_p_values_of_r)
{
    const double statistic = JOINT_TAILS[_i].statistic;
    const unsigned freedom = JOINT_TAILS[_i].freedom;
    const double residual = JOINT_TAILS[_i].residual_freedom;
    const double p = isinf(residual) ? chi_squared_p(statistic, freedom)
                                     : fisher_p(statistic, freedom, residual);
    ck_assert_double_eq_tol(p / JOINT_TAILS[_i].p, 1, 1e-10);
}
END_TEST

START_TEST(a_perfect_fit_and_an_undefined_one_have_their_limits)
{
    ck_assert_double_eq(student_two_sided_p(INFINITY, 3), 0);
    ck_assert(isnan(student_two_sided_p(NAN, 3)));
    ck_assert_double_eq(chi_squared_p(0, 2), 1);
    ck_assert_double_eq(chi_squared_p(INFINITY, 2), 0);
    ck_assert(isnan(chi_squared_p(NAN, 2)));
}
END_TEST

/* One and two degrees of freedom have closed forms; the rest are from scipy.stats. */
START_TEST(critical_values_match_the_tables)
{
    ck_assert_double_eq_tol(student_critical_value(0.05, 1), tan(0.475 * M_PI), 1e-12);
    ck_assert_double_eq_tol(student_critical_value(0.05, 2), 0.95 * sqrt(2 / (1 - 0.9025)), 1e-12);
    ck_assert_double_eq_tol(student_critical_value(0.05, 10), 2.2281388519649385, 1e-9);
    ck_assert_double_eq_tol(student_critical_value(0.05, 7798), 1.9602682463025496, 1e-9);
    ck_assert_double_eq_tol(student_critical_value(0.05, INFINITY), 1.959963984540054, 1e-14);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, p_values_are_accurate_far_into_the_tail, 0, COUNT_OF(TAILS));
    tcase_add_loop_test(tests, joint_tests_have_the_p_values_of_r, 0, COUNT_OF(JOINT_TAILS));
    tcase_add_test(tests, a_perfect_fit_and_an_undefined_one_have_their_limits);
    tcase_add_test(tests, critical_values_match_the_tables);
}
