/* The client's side of the method `auto`. It rounds as finely as it is told to, and keeps only
 * the scales and the gradient estimate between requests: no matrix. */
#ifndef N3PC_CLIENT_AUTO_RESPONDER_H
#define N3PC_CLIENT_AUTO_RESPONDER_H

#include <stdbool.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "common/loss/objective.h"
#include "common/util/arena.h"
#include "common/util/error.h"

struct auto_responder;

/* The objective must outlive it. */
struct auto_responder *auto_responder_create(struct objective *objective, uint32_t dimension,
                                             uint32_t seed);
void auto_responder_destroy(struct auto_responder *responder);

/* Moves `point` as Request.compact says, and no more. It fails as auto_respond() does. */
bool auto_move(struct auto_responder *responder, const N3pc__Request *request, double *point,
               struct arena *scratch, struct error *error);

/* Moves `point` as Request.compact says, and fills in a reply that was empty. It fails only on a
 * request that breaks the protocol. */
bool auto_respond(struct auto_responder *responder, const N3pc__Request *request, double *point,
                  struct arena *scratch, N3pc__Reply *reply, struct error *error);

#endif
