/* Takes the members from one model to the next along a direction, with or without a line search.
 *
 * The search has exchanges of its own that ask only for the loss, because a Hessian must not be
 * computed, let alone learnt, at a point that is then rejected. */
#ifndef N3PC_SERVER_METHODS_WALK_H
#define N3PC_SERVER_METHODS_WALK_H

#include <stdbool.h>

#include "server/methods/safeguard.h"
#include "server/run.h"

enum walk_phase {
    WALK_START,  /* at run.x */
    WALK_STEP,   /* at the candidate, which is sent whole */
    WALK_SEARCH, /* at the candidate, which is sent as a step size */
    WALK_FOUND,  /* likewise, once the search has accepted it */
};

struct walk {
    enum walk_phase phase;
    bool searches;
    bool must_return; /* the members stand at a step that was given up */
    struct line_search search;
    double *direction; /* the caller writes it before walk_set_out() */
    double *candidate;
};

struct walk walk_create(const struct run *run);
void walk_free(struct walk *walk);

void walk_begin(struct walk *walk, const struct run *run);

/* Where the next exchange is to evaluate. It borrows from the walk and the run. */
struct place walk_place(const struct walk *walk, const struct run *run);

/* Starts along the direction from run.x, which has been reported and has this gradient. */
void walk_set_out(struct walk *walk, const struct run *run, const double *gradient);

/* In WALK_SEARCH: takes the candidate's objective. It stops the run if no step will do. */
void walk_search(struct walk *walk, struct run *run, double objective);

/* In WALK_STEP: gives up the whole step, and searches the line in this round and all later ones. */
void walk_search_instead(struct walk *walk, const struct run *run);

/* In any phase but WALK_SEARCH: makes the candidate the model. */
void walk_arrive(const struct walk *walk, struct run *run);

#endif
