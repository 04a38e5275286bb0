/* The floor: how small a gradient the precision of doubles allows, and whether it is reached. */
#ifndef N3PC_SERVER_METHODS_AUTO_FLOOR_H
#define N3PC_SERVER_METHODS_AUTO_FLOOR_H

#include <stdbool.h>
#include <stdint.h>

#include "server/methods/auto/curvature.h"
#include "server/run.h"
#include "server/sums/channel.h"

/* The standard deviation that the data's own rounding to doubles gives the gradient at an
 * result. No arithmetic can vouch for a smaller one. */
double floor_of_data(const struct run *run, const double *hessian,
                     const struct poll_result *result);

/* How many times that floor a member's gradient may be off by, unless it is summed precisely. */
double floor_factor_of_plain_sums(const struct run *run);

/* sum = x + step, rounded so as to disturb the gradient little. */
void floor_add_with_care(const struct curvature *curvature, const struct run *run, const double *x,
                         const double *step, double *sum);

/* Counts the polls since the objective last fell or the gradient last shrank. */
struct stall {
    double first_objective;
    double best_objective;
    double best_norm;
    double best_length;
    uint32_t polls;
    bool unseen; /* the steps are too short to show in the objective */
};

struct stall stall_start(void);

/* `objective` is NAN if it is not known. `length` is the next step's, in the Hessian's norm. */
void stall_note(struct stall *stall, double objective, double gradient_norm, double length);

/* Counts a shorter step as progress too. The norm may be all rounding in a column of large units
 * while the others still have far to go. */
void stall_note_length(struct stall *stall, double length);

/* First it is suspected, which calls for exact Hessians; then it is final. */
bool stall_is_suspected(const struct stall *stall);
bool stall_is_final(const struct stall *stall);

#endif
