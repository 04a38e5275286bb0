/* Exact sums over all members: the loss and its derivatives at one point.
 *
 * A stage calls pooled_ask() from its begin() or advance(), and finds the sums in its next
 * advance(). It never sees one member's part of them. */
#ifndef N3PC_SERVER_SUMS_POOLED_H
#define N3PC_SERVER_SUMS_POOLED_H

#include <stdbool.h>

#include <n3pc.pb-c.h>

#include "common/data/dataset.h"
#include "common/util/error.h"
#include "server/run.h"
#include "server/sums/masked.h"

enum pooled_depth {
    POOLED_LOSS,
    POOLED_GRADIENT,
    POOLED_HESSIAN
};

/* Where to evaluate. Each member keeps a point z and a direction. The arrays are borrowed until
 * the exchange is over, and whatever is left 0 is not sent. They apply in this order. */
struct place {
    double *point;     /* becomes z */
    double *direction; /* replaces the one that is kept */
    double advance;    /* z moves by this multiple of the direction */
    double trial;      /* evaluates this multiple of the direction beyond z, and not at z */
    double *probe;     /* evaluates here, and not at z */
};

struct query {
    enum pooled_depth depth;
    struct place place;
    bool precise;  /* the members sum in twice the precision */
    bool held_out; /* run.held_out is filled in too */

    /* These need level 1. */
    bool start;       /* the sums are of the family's starting problem, at 0 and with totals */
    bool information; /* the matrix is the one that standard errors rest on */
    bool totals;
    bool score_products; /* for a job whose question says that it will ask */
    N3pc__Tally *tally;  /* in a tabulation, and alone; borrowed */
};

/* Weighted means, without the penalty. A zeroed one is ready. */
struct pooled {
    struct query query;
    double loss; /* infinite if any member overflowed, and the rest is then meaningless */
    double *gradient;
    double *hessian;            /* packed */
    struct fit_totals totals;   /* plain sums; NAN if one overflowed */
    struct follow_up follow_up; /* with those, for times at level 2; otherwise NAN */
    double *score_products;     /* packed; see common/loss/score_products.h */
    uint64_t clusters;          /* a plain sum, which comes with those */
    double *tallies;            /* plain sums, as common/schema/tabulation.h lays them out */
    struct masked masked;       /* in a secure job */
};

/* Has the next exchange ask everyone, and add up their replies in `pooled`, which must stay where
 * it is meanwhile. The dimension, or the size of the tally, must be the same each time. */
void pooled_ask(struct pooled *pooled, struct run *run, struct query query);

/* Adds the penalty at `x` to the loss and the gradient, once the exchange is over, and returns
 * the objective. It is infinite if anything overflowed. */
double pooled_penalise(struct pooled *pooled, const struct run *run, const double *x);

void pooled_free(struct pooled *pooled);

/* ---- For --monitor, and for a method with a collector of its own ---- */

/* pooled_ask() without the asking. It returns what would have collected the replies. */
struct collection pooled_start(struct pooled *pooled, const struct run *run, struct query query);

/* What that collector does with each member. A reply of the wrong shape is an error. */
void pooled_compose(const struct pooled *pooled, const struct run *run, const struct member *member,
                    N3pc__Request *request);
bool pooled_absorb(struct pooled *pooled, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error);
bool pooled_check_gradient(const struct run *run, const N3pc__Reply *reply, struct error *error);

#endif
