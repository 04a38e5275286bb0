/* The server's end of Request.lean: sums of rounded gradients, and of sketches of the Hessian.
 *
 * A member is told, and tells, only of the coordinates that it holds. The server keeps nothing for
 * each member, so every exchange asks everyone. docs/wide.md explains the design. */
#ifndef N3PC_SERVER_SUMS_LEAN_H
#define N3PC_SERVER_SUMS_LEAN_H

#include <stdbool.h>
#include <stdint.h>

#include "server/run.h"

/* What a sketch is to hold besides the diagonal; see common/loss/sketch.h for its parts. */
struct sketch_plan {
    uint32_t order;     /* of the squares; may be 0 */
    uint32_t *head;     /* their columns, rising */
    int32_t *exponents; /* for each part, those of the scales of these columns */
    double noise;       /* the spectral norm that the rounding of a scaled square may have */
    double fraction;    /* of the rows */
};

/* Means over the members, in the loss alone. */
struct sketch_sums {
    struct sketch_plan plan;
    double *diagonal; /* the model's, and then that of the shared part */
    double *squares;  /* one packed square for each part, in the units of its scales */
    double entries;   /* these two are totals */
    double effective_rows;
    double bytes; /* of the squares, from all members */
};

/* Others read it, and but for `move` only lean.c writes it. */
struct lean_sums {
    uint32_t dimension;
    uint32_t parts;
    uint16_t *holders;  /* of each coordinate */
    int16_t *exponents; /* of each coordinate's scale */
    double *point;      /* where the members are */
    double *move;       /* the caller writes it before lean_ask() */

    /* After an exchange. */
    double loss; /* infinite if any member overflowed, and the rest is then meaningless */
    double *gradient;
    double grain; /* a member's share of entry j is within half of this times the scale of j */
    double drift; /* the most that rounding to doubles can have added, in the norm */
    struct sketch_sums sketch; /* its diagonal is NULL unless one was asked for */

    /* The exchange to come. */
    bool opens;
    bool from_zero;
    double move_grain;
    double gradient_grain;
    int16_t *exponent_changes; /* NULL if there are none */
    struct arena storage;      /* of the sketch */
};

struct lean_sums lean_sums_create(const struct run *run);
void lean_sums_free(struct lean_sums *sums);

/* Starts afresh at exactly run.x, with all scales 1, and asks for the diagonal. Each member rounds
 * its gradient to a `part` of its typical entry. */
void lean_open(struct lean_sums *sums, struct run *run, double part);

/* The scales become the powers of 2 that are nearest the roots of `squares`. */
void lean_set_scales(struct lean_sums *sums, const double *squares);

struct lean_query {
    double move_grain; /* 0 to stay */
    double gradient_grain;
    bool from_zero;                   /* the members send whole gradients, which ends the drift */
    const struct sketch_plan *sketch; /* NULL for none */
};

/* Rounds the move, adds it to the point, and has the next exchange evaluate there. The sums must
 * stay where they are meanwhile. */
void lean_ask(struct lean_sums *sums, struct run *run, struct lean_query query);

/* Frees the last exchange's sketch. */
void lean_drop_sketch(struct lean_sums *sums);

/* The least entry of the diagonal that the members can tell from 0. */
double lean_diagonal_unit(const struct run *run);

#endif
