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

/* log B(a, 1/2). For a large a, two log-gammas would cancel. */
static double log_beta_half(double a)
{
    if (a < 150) {
        return log(sqrt(M_PI) * tgamma(a) / tgamma(a + 0.5));
    }
    return log(M_PI / a) / 2 + 1 / (8 * a) - 1 / (192 * a * a * a);
}

double student_two_sided_p(double t, double freedom)
{
    if (!isfinite(freedom) || !isfinite(t * t)) {
        return erfc(fabs(t) * M_SQRT1_2);
    }
    /* p is the regularised incomplete beta function of (a, 1/2) at x. */
    const double a = freedom / 2;
    const double x = freedom / (freedom + t * t);
    const double rest = t * t / (freedom + t * t);
    const double front = sqrt(rest) * exp(-a * log1p(t * t / freedom) - log_beta_half(a));
    if (x < (a + 1) / (a + 2.5)) {
        return front * beta_fraction(a, 0.5, x) / a;
    }
    return 1 - 2 * front * beta_fraction(0.5, a, rest);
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
