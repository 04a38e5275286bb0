/* A table's outcome and weights, as a family takes them. */
#ifndef N3PC_COMMON_SCHEMA_OUTCOME_H
#define N3PC_COMMON_SCHEMA_OUTCOME_H

#include <stdbool.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "common/schema/extract.h"

/* The bits of Profile.status_codes. */
enum status_code {
    STATUS_HAS_ZERO = 1 << 0,
    STATUS_HAS_TWO = 1 << 1,
};

/* Makes the response levels if it is a class and numbers if not, and refuses a used row whose
 * outcome, weight or cluster cannot be. */
bool outcome_prepare(struct extract *extract, const N3pc__Question *question,
                     struct site_error *error);

/* Over all rows, as R looks at them to tell a status of 1 and 2 from one of 0 and 1. */
uint32_t outcome_status_codes(const struct extract *extract);

#endif
