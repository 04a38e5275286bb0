/* Links: how a margin gives a mean, or a probability. */
#ifndef N3PC_COMMON_LOSS_LINK_H
#define N3PC_COMMON_LOSS_LINK_H

#include <stdbool.h>

/* A function's value at a point, with its first two derivatives. */
struct curve {
    double value;
    double slope;
    double bend;
};

/* Minus the logarithms of a distribution function F, of 1 - F and of the density. Each keeps its
 * digits far out in the tails, and is NAN or negative where F is not between 0 and 1. */
struct tails {
    struct curve below;
    struct curve above;
    struct curve density;
};

struct link {
    double (*margin_of)(double mean);
    struct curve (*mean)(double margin);  /* NULL for a link of probabilities */
    struct tails (*tails)(double margin); /* NULL unless its mean can serve as F */
    bool needs_positive_margin;
};

extern const struct link LINK_IDENTITY;
extern const struct link LINK_LOG;

/* Of means only */
extern const struct link LINK_INVERSE;
extern const struct link LINK_INVERSE_SQUARE;
extern const struct link LINK_SQRT;

/* Of probabilities only */
extern const struct link LINK_LOGIT;
extern const struct link LINK_PROBIT;
extern const struct link LINK_CLOGLOG;
extern const struct link LINK_CAUCHIT;

#endif
