/* The accelerated sequences of ADIANA. The server and each client follow them from the same
 * gradients and coins, so one vector a round tells a client every point that it needs. */
#ifndef N3PC_COMMON_LINALG_MOMENTUM_H
#define N3PC_COMMON_LINALG_MOMENTUM_H

#include <stdbool.h>
#include <stdint.h>

/* In the letters of Li, Kovalev, Qian and Richtárik (2020), whose theta_2 is 1/2. */
struct momentum_rule {
    double eta;
    double theta;
    double gamma;
    double beta;
};

/* A zeroed one is ready to start. */
struct momentum {
    struct momentum_rule rule;
    uint32_t dimension;
    double *x; /* where the next gradient is taken */
    double *y; /* the model */
    double *z;
    double *w; /* an earlier model, whose gradient the shifts learn */
};

/* Puts all four sequences at `start`. */
void momentum_start(struct momentum *momentum, struct momentum_rule rule, uint32_t dimension,
                    const double *start);

/* One round, from an estimate of the gradient at x. On heads, w becomes the model before it. */
void momentum_advance(struct momentum *momentum, const double *gradient, bool heads);

void momentum_free(struct momentum *momentum);

#endif
