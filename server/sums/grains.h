/* How finely the numbers of one poll of `auto` are rounded. */
#ifndef N3PC_SERVER_SUMS_GRAINS_H
#define N3PC_SERVER_SUMS_GRAINS_H

#include <stdbool.h>

/* They apply to a member's share of the mean, so that each member adds the same error, and a small
 * one sends little. Each is in units of the scales. */
struct grains {
    double move;
    double gradient;    /* in an opening poll, as a part of the gradient's own size */
    double hessian;     /* 0 for no Hessian */
    double least_scale; /* 0 unless the poll is an opening one; see compact.h */
    bool precise;       /* the members sum in twice the precision */
    double sigma;       /* 0 for the job's own */
};

#endif
