#include "common/linalg/momentum.h"

#include <stdlib.h>

#include "common/util/memory.h"

void momentum_start(struct momentum *momentum, struct momentum_rule rule, uint32_t dimension,
                    const double *start)
{
    momentum_free(momentum);
    *momentum = (struct momentum){
        .rule = rule,
        .dimension = dimension,
        .x = memory_copy(start, dimension, sizeof *start),
        .y = memory_copy(start, dimension, sizeof *start),
        .z = memory_copy(start, dimension, sizeof *start),
        .w = memory_copy(start, dimension, sizeof *start),
    };
}

void momentum_advance(struct momentum *momentum, const double *gradient, bool heads)
{
    const struct momentum_rule *rule = &momentum->rule;
    double *x = momentum->x;
    double *y = momentum->y;
    double *z = momentum->z;
    double *w = momentum->w;
    for (uint32_t i = 0; i < momentum->dimension; i++) {
        w[i] = heads ? y[i] : w[i];
        y[i] = x[i] - rule->eta * gradient[i];
        z[i] = rule->beta * z[i] + (1 - rule->beta) * x[i] - rule->gamma * gradient[i];
        x[i] = rule->theta * z[i] + w[i] / 2 + (0.5 - rule->theta) * y[i];
    }
}

void momentum_free(struct momentum *momentum)
{
    free(momentum->x);
    free(momentum->y);
    free(momentum->z);
    free(momentum->w);
    *momentum = (struct momentum){0};
}
