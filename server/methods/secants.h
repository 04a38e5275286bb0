/* The latest steps and the changes of gradient along them, applied on top of any inverse Hessian
 * as in L-BFGS. To solve, call secants_descend(), apply that inverse, and call secants_ascend(). */
#ifndef N3PC_SERVER_METHODS_SECANTS_H
#define N3PC_SERVER_METHODS_SECANTS_H

#include <stddef.h>
#include <stdint.h>

struct secant {
    double *step;
    double *change;
    double curvature; /* step . change */
    double weight;    /* from the last secants_descend() */
};

/* Setting `count` to 0 forgets them all. */
struct secants {
    uint32_t dimension;
    size_t capacity;
    size_t count;
    struct secant *pairs; /* the newest first */
};

struct secants secants_create(uint32_t dimension, size_t capacity);
void secants_free(struct secants *secants);

/* A pair without positive curvature is left out. */
void secants_add(struct secants *secants, const double *step, const double *change);

/* The two loops, in place. The second uses what the first left in the pairs. */
void secants_descend(struct secants *secants, double *vector);
void secants_ascend(const struct secants *secants, double *vector);

#endif
