#include "common/loss/stirling.h"

#include <math.h>

/* From here on the series is good to the last bits. */
static const double LARGE = 12;

static struct curve series(double x)
{
    /* The Bernoulli numbers B(2k), over 2k (2k - 1) */
    static const double FACTORS[] = {1.0 / 12,   -1.0 / 360,      1.0 / 1260, -1.0 / 1680,
                                     1.0 / 1188, -691.0 / 360360, 1.0 / 156};
    const double inverse = 1 / x;
    struct curve sum = {0, 0, 0};
    double power = inverse;
    for (int k = 0; k < (int)(sizeof FACTORS / sizeof *FACTORS); k++) {
        const double term = FACTORS[k] * power;
        sum.value += term;
        sum.slope -= (2 * k + 1) * term * inverse;
        sum.bend += (2 * k + 1) * (2 * k + 2) * term * inverse * inverse;
        power *= inverse * inverse;
    }
    return sum;
}

/* A small x is carried up to a large one by Gamma(x + 1) = x Gamma(x). */
struct curve stirling_remainder(double x)
{
    if (!(x < LARGE)) {
        return series(x);
    }
    const int steps = (int)(LARGE - x) + 1;
    const double far = x + steps;
    struct curve sum = series(far);
    double product = 1;
    for (int k = 0; k < steps; k++) {
        const double inverse = 1 / (x + k);
        product *= (x + k) / far;
        sum.slope -= inverse;
        sum.bend += inverse * inverse;
    }
    const double growth = log(far / x);
    sum.value += (x - 0.5) * growth - log(product) - steps;
    sum.slope += growth + (1 / x - 1 / far) / 2;
    sum.bend += (1 / far - 1 / x) + (1 / (far * far) - 1 / (x * x)) / 2;
    return sum;
}

double stirling_excess(double x)
{
    return x > 0 ? log(2 * M_PI * x) / 2 + stirling_remainder(x).value : 0;
}
