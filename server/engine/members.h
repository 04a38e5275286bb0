/* From the seats to the problem that they pose together. It has no state of its own. */
#ifndef N3PC_SERVER_ENGINE_MEMBERS_H
#define N3PC_SERVER_ENGINE_MEMBERS_H

#include <stdbool.h>
#include <stdint.h>

#include "server/engine/seats.h"
#include "server/run.h"

/* The schema of the members' profiles. Unless `replacement` is NULL, it is the profile of one more
 * member: that in the seat `replaced`, or a newcomer for NO_SEAT. */
bool members_agree(const struct seats *seats, const N3pc__Question *question, uint32_t replaced,
                   const N3pc__Profile *replacement, struct schema **schema, struct error *error);

/* Makes the run's list of members anew, with their weights and the penalty that their rows imply.
 * The run must have its schema. */
void members_list(const struct seats *seats, struct run *run);

/* Writes the indices, rising, of the members that an exchange of this kind asks, and returns their
 * count. A sample is drawn with run.random from those that could answer at once. */
uint32_t members_choose(const struct seats *seats, struct run *run, enum exchange_kind kind,
                        uint32_t *chosen);

#endif
