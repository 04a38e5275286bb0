/* What curvature is worth: when to ask for a sketch, and of how many columns.
 *
 * Costs are counted from the data's shape, and weighed against the steps that have been taken and
 * those that seem to be left. The clock plays no part, so a run repeats. */
#ifndef N3PC_SERVER_METHODS_LEAN_BUDGET_H
#define N3PC_SERVER_METHODS_LEAN_BUDGET_H

#include <stdbool.h>
#include <stdint.h>

#include "server/sums/lean.h"

/* Others read it, and only budget.c writes it. */
struct budget {
    double entries; /* that all sites' rows store */
    double held;    /* the sum of the columns that each member holds */
    uint32_t parts;

    uint32_t steps;
    double rate; /* by which a step has lately shrunk the gradient */
    double pace; /* minus the logarithm of that, over a longer time */

    uint32_t sketched_at;  /* in steps */
    double square_bytes;   /* so far, from all members */
    bool has_whole_square; /* the last sketch had all the columns */
};

/* After an opening exchange. */
struct budget budget_open(const struct run *run, const struct lean_sums *sums);

void budget_note_step(struct budget *budget, double rate);
void budget_note_sketch(struct budget *budget, const struct run *run,
                        const struct sketch_sums *sketch);

struct purchase {
    bool wanted;
    uint32_t order;  /* of the squares */
    double fraction; /* of the rows */
};

/* For the next exchange, when the gradient must still shrink by the factor `shortfall`. */
struct purchase budget_choose(const struct budget *budget, const struct run *run, double shortfall);

/* Whether whole Hessians, with all that couples the blocks, have become the cheaper way. */
bool budget_prefers_newton(const struct budget *budget, const struct run *run, double shortfall);

/* How many of L-BFGS's pairs take no more time and memory than the rest of the work. */
size_t budget_pairs(const struct budget *budget, const struct run *run);

#endif
