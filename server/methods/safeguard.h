/* What keeps a method honest: the line search, and the watch for divergence. */
#ifndef N3PC_SERVER_METHODS_SAFEGUARD_H
#define N3PC_SERVER_METHODS_SAFEGUARD_H

#include <stdbool.h>
#include <stdint.h>

#include "server/run.h"
#include "server/sums/pooled.h"

/* A zeroed one is ready, and learns the objective's rounding from one search to the next. */
struct line_search {
    double size;      /* of the step on trial */
    double objective; /* where it starts */
    double slope;
    double last_rise; /* of the objective, in the trial before */
    double rounding;  /* the most that has been seen in the objective */
};

/* From run.x, whose objective has been reported, with a whole step. */
void line_search_start(struct line_search *search, const struct run *run, const double *gradient,
                       const double *direction);

/* Takes the objective at the step on trial, which may be infinite. */
bool line_search_accepts(struct line_search *search, double objective);

/* If the step has shrunk to nothing it stops the run, and returns false. */
bool line_search_halve(struct line_search *search, struct run *run);

/* A zeroed watch takes the first objective that it sees as the one to beat. */
struct divergence_watch {
    bool has_start;
    double start;
    uint32_t rounds_above;
};

/* If the objective overflows, soars or stays above its start, it stops the run as diverged with
 * advice, and returns true. */
bool divergence_seen(struct divergence_watch *watch, struct run *run, double objective);

/* Whether divergence_seen() would stop the run for this objective alone, after a sound start. */
bool divergence_is_sudden(const struct divergence_watch *watch, double objective);

/* divergence_seen() for every member's loss and gradient at the current model, with the penalty
 * added. A run that it stops has that model reported. */
bool safeguard_diverges(struct divergence_watch *watch, struct run *run,
                        const struct pooled *pooled);

/* For a method whose rounds give only estimates, either of which may be NAN: whether the rounds
 * have run out or seem to have stalled, so that the model itself is now to be judged. */
bool safeguard_must_conclude(struct run *run, double objective, double gradient_norm);

/* run_judge() behind the watch, from every member's loss and gradient at the current model, with
 * the penalty added. Returns whether the run stopped. */
bool safeguard_judge(struct divergence_watch *watch, struct run *run, const struct pooled *pooled);

#endif
