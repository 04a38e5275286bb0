/* Answers the server's requests under one job: the client's side of every method. */
#ifndef N3PC_CLIENT_RESPONDER_H
#define N3PC_CLIENT_RESPONDER_H

#include <stdbool.h>

#include <n3pc.pb-c.h>

#include "client/problem.h"
#include "common/util/arena.h"
#include "common/util/error.h"

struct responder;

/* The problem's objectives must outlive the responder. */
bool responder_create(const N3pc__Job *job, const struct problem *problem, struct arena *scratch,
                      struct responder **responder, struct error *error);
void responder_destroy(struct responder *responder);

/* The reply is made in `scratch`. It fails only on a request that breaks the protocol. */
bool responder_answer(struct responder *responder, const N3pc__Request *request,
                      struct arena *scratch, N3pc__Reply *reply, struct error *error);

#endif
