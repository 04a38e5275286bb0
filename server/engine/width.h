/* What a job cannot do once its model has many features. */
#ifndef N3PC_SERVER_ENGINE_WIDTH_H
#define N3PC_SERVER_ENGINE_WIDTH_H

#include <stdbool.h>
#include <stdint.h>

#include "server/run.h"

/* Whether a client of this level of the protocol can work under the schema, which may be NULL. */
bool width_admits(const struct schema *schema, uint32_t level, struct error *error);

/* Whether the job and the members, just listed, can fit the run's model. The error says why not. */
bool width_check(const struct run *run, struct error *error);

#endif
