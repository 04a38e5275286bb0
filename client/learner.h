/* The client's half of Hessian learning: its copy of the estimate, and the updates to it. */
#ifndef N3PC_CLIENT_LEARNER_H
#define N3PC_CLIENT_LEARNER_H

#include <stdbool.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "common/loss/objective.h"
#include "common/util/arena.h"
#include "common/util/error.h"

struct learner;

/* The objective must outlive it. It fails only on a job that breaks the protocol. */
bool learner_create(const N3pc__Job *job, struct objective *objective, uint32_t dimension,
                    struct arena *scratch, struct learner **learner, struct error *error);
void learner_destroy(struct learner *learner);

/* Fills in the reply from the Hessian at the last point evaluated. Returns false, with the
 * estimate unchanged, if that Hessian overflows. */
bool learner_update(struct learner *learner, bool wants_error, struct arena *scratch,
                    N3pc__Reply *reply);

#endif
