/* Answers Request.task, which only the paper's rivals send. */
#ifndef N3PC_CLIENT_RIVALS_RIVALS_H
#define N3PC_CLIENT_RIVALS_RIVALS_H

#include <stdbool.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "client/problem.h"
#include "common/util/arena.h"
#include "common/util/error.h"

struct rivals;

/* It borrows the problem, and takes next to no memory until a task comes. */
struct rivals *rivals_create(const struct problem *problem, uint32_t seed);
void rivals_destroy(struct rivals *rivals);

/* Before the evaluation, since a task may move the point. It fails on a breach of the protocol. */
bool rivals_accept(struct rivals *rivals, const N3pc__Request *request, double *point,
                   struct error *error);

/* After the evaluation at the point, adds to its reply. False on an overflow. */
bool rivals_answer(struct rivals *rivals, const N3pc__Task *message, const double *point,
                   const double *direction, struct arena *scratch, N3pc__Reply *reply);

#endif
