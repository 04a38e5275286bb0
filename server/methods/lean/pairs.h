/* L-BFGS's pairs of steps and changes of gradient, held as the upper halves of floats. For a wide
 * model they are much of the server's memory, and they come from numbers that were rounded more
 * coarsely still.
 *
 * To solve, call pairs_descend(), apply the first guess of the inverse, and call pairs_ascend(). */
#ifndef N3PC_SERVER_METHODS_LEAN_PAIRS_H
#define N3PC_SERVER_METHODS_LEAN_PAIRS_H

#include <stddef.h>
#include <stdint.h>

enum {
    MOST_PAIRS = 30
};

struct pair {
    uint16_t *step; /* these two have the norm 1 */
    uint16_t *change;
    double ratio;  /* of their true norms */
    double cosine; /* between them */
    double weight; /* from the last pairs_descend() */
};

/* With only the first two set, it is empty and ready. Setting `count` to 0 forgets the pairs. */
struct pairs {
    size_t dimension;
    size_t capacity; /* from 1 to MOST_PAIRS */
    size_t count;
    struct pair all[MOST_PAIRS]; /* the newest first */
};

void pairs_free(struct pairs *pairs);

/* The two must have a positive product. */
void pairs_add(struct pairs *pairs, const double *step, const double *change);

void pairs_descend(struct pairs *pairs, double *vector);
void pairs_ascend(const struct pairs *pairs, double *vector);

#endif
