#include "common/loss/link.h"

#include <math.h>

/* -log p, from p and its first two derivatives. */
static struct curve minus_log(double p, double slope, double bend)
{
    const double ratio = slope / p;
    return (struct curve){-log(p), -ratio, ratio * ratio - bend / p};
}

/* The curve of z -> f(-z), from that of f at -z. */
static struct curve mirrored(struct curve curve)
{
    return (struct curve){curve.value, -curve.slope, curve.bend};
}

static double same(double mean)
{
    return mean;
}

static struct curve identity_mean(double margin)
{
    return (struct curve){margin, 1, 0};
}

static struct tails identity_tails(double z)
{
    return (struct tails){.below = minus_log(z, 1, 0), .above = minus_log(1 - z, -1, 0)};
}

const struct link LINK_IDENTITY = {
    .margin_of = same, .mean = identity_mean, .tails = identity_tails};

static struct curve log_mean(double margin)
{
    const double mean = exp(margin);
    return (struct curve){mean, mean, mean};
}

static struct tails log_tails(double z)
{
    const struct curve below = {-z, -1, 0};
    return (struct tails){below, minus_log(-expm1(z), -exp(z), -exp(z)), below};
}

const struct link LINK_LOG = {.margin_of = log, .mean = log_mean, .tails = log_tails};

static double reciprocal(double mean)
{
    return 1 / mean;
}

static struct curve inverse_mean(double margin)
{
    const double mean = 1 / margin;
    return (struct curve){mean, -mean * mean, 2 * mean * mean * mean};
}

const struct link LINK_INVERSE = {.margin_of = reciprocal, .mean = inverse_mean};

static double reciprocal_square(double mean)
{
    return 1 / (mean * mean);
}

static struct curve inverse_square_mean(double margin)
{
    const double mean = 1 / sqrt(margin);
    return (struct curve){mean, -mean / margin / 2, 0.75 * mean / margin / margin};
}

const struct link LINK_INVERSE_SQUARE = {.margin_of = reciprocal_square,
                                         .mean = inverse_square_mean};

static struct curve sqrt_mean(double margin)
{
    return (struct curve){margin * margin, 2 * margin, 2};
}

const struct link LINK_SQRT = {.margin_of = sqrt, .mean = sqrt_mean, .needs_positive_margin = true};

static double logit(double p)
{
    return log(p / (1 - p));
}

static struct tails logistic_tails(double z)
{
    const double small = exp(-fabs(z));
    const double excess = log1p(small);
    const double below = (z > 0 ? 1 : small) / (1 + small);
    const double above = (z > 0 ? small : 1) / (1 + small);
    return (struct tails){
        .below = {fmax(-z, 0) + excess, -above, below * above},
        .above = {fmax(z, 0) + excess, below, below * above},
        .density = {fabs(z) + 2 * excess, below - above, 2 * below * above},
    };
}

const struct link LINK_LOGIT = {.margin_of = logit, .tails = logistic_tails};

static struct tails normal_tails(double z)
{
    const double distance = fabs(z);
    const double surprise = (z * z + log(2 * M_PI)) / 2;
    const double density = exp(-surprise);
    const double tail = erfc(distance * M_SQRT1_2) / 2;
    const double rest = density / (1 - tail);
    const struct curve near = {-log1p(-tail), -rest, rest * (rest + distance)};
    struct curve far = minus_log(tail, -density, distance * density);
    if (distance > 30) { /* the tail underflows soon, so its hazard comes from a series */
        const double t = 1 / (z * z);
        const double excess = (1 - t * (2 - t * (10 - t * (74 - t * 706)))) / distance;
        const double hazard = distance + excess;
        far = (struct curve){surprise + log(hazard), hazard, hazard * excess};
    }
    return (struct tails){
        z > 0 ? near : mirrored(far), z > 0 ? far : mirrored(near), {surprise, z, 1}};
}

/* Newton's method on the logarithm of the smaller tail, which is concave. */
static double probit(double p)
{
    const double tail = fmin(p, 1 - p);
    double z = sqrt(-2 * log(2 * tail));
    double step = 1;
    while (fabs(step) > 1e-8) {
        const struct curve above = normal_tails(z).above;
        step = (above.value + log(tail)) / above.slope;
        z -= step;
    }
    return copysign(z, p - 0.5);
}

const struct link LINK_PROBIT = {.margin_of = probit, .tails = normal_tails};

static double cloglog(double p)
{
    return log(-log1p(-p));
}

/* F = 1 - exp(-exp(z)). Beyond the two cuts, its logarithm is z or 0 to the last bit. */
static struct tails extreme_value_tails(double z)
{
    const double u = exp(z);
    struct curve below = {0, 0, 0};
    if (z < -40) {
        below = (struct curve){-z, -1, u / 2};
    } else if (u < 700) {
        const double ratio = u / expm1(u);
        const double excess = u < 1e-4 ? u / 2 + u * u / 12 : ratio - 1 + u;
        below = (struct curve){u < 1 ? -log(-expm1(-u)) : -log1p(-exp(-u)), -ratio, ratio * excess};
    }
    return (struct tails){below, {u, u, u}, {u - z, u - 1, u}};
}

const struct link LINK_CLOGLOG = {.margin_of = cloglog, .tails = extreme_value_tails};

static double cauchit(double p)
{
    return tan(M_PI * (p - 0.5));
}

static struct tails cauchy_tails(double z)
{
    const double spread = 1 + z * z;
    const double density = 1 / (M_PI * spread);
    const double fall = 2 * z / spread;
    return (struct tails){
        .below = minus_log(atan2(1, -z) / M_PI, density, -fall * density),
        .above = minus_log(atan2(1, z) / M_PI, -density, fall * density),
        .density = {-log(density), fall, 2 / spread - fall * fall},
    };
}

const struct link LINK_CAUCHIT = {.margin_of = cauchit, .tails = cauchy_tails};
