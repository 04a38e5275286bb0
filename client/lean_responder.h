/* Answers Request.lean: rounded moves and gradients, and now and then a sketch of the Hessian. */
#ifndef N3PC_CLIENT_LEAN_RESPONDER_H
#define N3PC_CLIENT_LEAN_RESPONDER_H

#include <stdbool.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "client/problem.h"
#include "common/util/random.h"

/* With only `random` set, it is ready. */
struct lean_responder {
    struct random random;
    int16_t *exponents; /* of the scales; NULL until an opening request */
    double *estimate;   /* of the gradient: this site's part in the server's sum */
};

void lean_responder_free(struct lean_responder *responder);

/* Moves `point` and fills in the reply, in `scratch`. It fails on a malformed request. */
bool lean_respond(struct lean_responder *responder, const struct problem *problem,
                  const N3pc__LeanRequest *request, double *point, struct arena *scratch,
                  N3pc__Reply *reply, struct error *error);

#endif
