/* The server's half of Hessian learning: each member's estimate H_i and its error l_i, and
 * their weighted means. */
#ifndef N3PC_SERVER_METHODS_LEARNT_H
#define N3PC_SERVER_METHODS_LEARNT_H

#include <stdbool.h>

#include "server/methods/share.h"
#include "server/run.h"

/* A zeroed one is ready for learnt_begin(). */
struct learnt {
    double *mean;         /* packed, without the penalty */
    struct share *shares; /* by seat */
    double *errors;       /* by seat */
    uint32_t seats;
};

/* Drops the shares of fresh and removed members, and adds up the rest with today's weights. */
void learnt_begin(struct learnt *learnt, struct run *run);

/* Asks for the error too, unless the job's step can do without it. */
void learnt_ask(const struct run *run, N3pc__Request *request);

/* Applies the reply's update to the member's share and to the mean. It fails, with both unchanged,
 * on an update that does not fit the dimension. */
bool learnt_absorb(struct learnt *learnt, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error);

/* The paper's l, from each member's last reply. */
double learnt_mean_error(const struct learnt *learnt, const struct run *run);

void learnt_free(struct learnt *learnt);

#endif
