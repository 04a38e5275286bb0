#include "common/model/distribution.h"

#include <float.h>
#include <math.h>

enum {
    MAX_FRACTION_TERMS = 10000
};

static double away_from_zero(double value)
{
    return fabs(value) < 1e-300 ? 1e-300 : value;
}

/* The continued fraction of the incomplete beta function (DLMF 8.17.22), by Lentz's method.
 * It converges quickly for x < (a + 1) / (a + b + 2). */
static double beta_fraction(double a, double b, double x)
{
    double value = 1;
    double forward = 1;
    double backward = 0;
    for (int term = 1; term <= MAX_FRACTION_TERMS; term++) {
        const double m = floor(term / 2.0);
        const double numerator = term % 2 == 0 ? m * (b - m) : -(a + m) * (a + b + m);
        const double coefficient = numerator * x / ((a + term - 1) * (a + term));
        backward = 1 / away_from_zero(1 + coefficient * backward);
        forward = away_from_zero(1 + coefficient / forward);
        value *= forward * backward;
        if (term % 2 == 1 && fabs(forward * backward - 1) <= DBL_EPSILON) {
            break;
        }
    }
    return 1 / value;
}

/* lgamma() itself writes to a global. */
static double log_gamma(double x)
{
    int sign = 0;
    return lgamma_r(x, &sign);
}

/* What Stirling's series adds to (x - 1/2) log x - x + log(2 pi) / 2, for an x of 150 or more. */
static double stirling_rest(double x)
{
    return (1 - 1 / (30 * x * x)) / (12 * x);
}

/* For a large a, two log-gammas would cancel. */
static double log_beta(double a, double b)
{
    if (a < 150) {
        return log_gamma(a) + log_gamma(b) - log_gamma(a + b);
    }
    return log_gamma(b) + b - b * log(a + b) - (a - 0.5) * log1p(b / a) + stirling_rest(a) -
           stirling_rest(a + b);
}

double fisher_p(double f, unsigned freedom, double residual_freedom)
{
    const double odds = f * freedom / residual_freedom;
    if (!(odds > 0) || isinf(odds)) {
        return isnan(odds) ? odds : odds <= 0;
    }
    /* p is the regularised incomplete beta function of (a, b) at x. */
    const double a = residual_freedom / 2;
    const double b = freedom / 2.0;
    const double x = 1 / (1 + odds);
    const double rest = odds / (1 + odds);
    const double front = exp(b * log(rest) - a * log1p(odds) - log_beta(a, b));
    if (x < (a + 1) / (a + b + 2)) {
        return front * beta_fraction(a, b, x) / a;
    }
    return 1 - front * beta_fraction(b, a, rest) / b;
}

double student_two_sided_p(double t, double freedom)
{
    return isfinite(freedom) ? fisher_p(t * t, 1, freedom) : erfc(fabs(t) * M_SQRT1_2);
}

/* Each two degrees of freedom add one positive term to the tail (DLMF 8.8.6). */
double chi_squared_p(double x, unsigned freedom)
{
    if (!(x > 0) || isinf(x)) {
        return isnan(x) ? x : x <= 0;
    }
    const double half = x / 2;
    double p = freedom % 2 == 1 ? erfc(sqrt(half)) : 0;
    for (unsigned reached = freedom % 2; reached < freedom; reached += 2) {
        const double power = reached / 2.0;
        p += exp(power * log(half) - half - log_gamma(power + 1));
    }
    return fmin(p, 1);
}

double student_critical_value(double p, double freedom)
{
    double low = 0;
    double high = 1;
    while (student_two_sided_p(high, freedom) > p) {
        high *= 2;
    }
    while (high - low > DBL_EPSILON * high) {
        const double middle = (low + high) / 2;
        if (student_two_sided_p(middle, freedom) > p) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return high;
}
