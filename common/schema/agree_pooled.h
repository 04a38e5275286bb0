/* The part of the agreement that a formula's functions need: moments, the order of levels for
 * as.numeric(), the coding of a status, and that the levels which the job names exist. */
#ifndef N3PC_COMMON_SCHEMA_AGREE_POOLED_H
#define N3PC_COMMON_SCHEMA_AGREE_POOLED_H

#include "common/schema/agreement.h"

/* The agreement has its formula. Sets the message's `pooled` and status_two_is_event. */
bool agree_on_pooled(struct agreement *agreement, struct error *error);

#endif
