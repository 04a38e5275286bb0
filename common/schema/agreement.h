/* An agreement under way, for the files that reach it. */
#ifndef N3PC_COMMON_SCHEMA_AGREEMENT_H
#define N3PC_COMMON_SCHEMA_AGREEMENT_H

#include <stdbool.h>
#include <stddef.h>

#include "common/schema/layout.h"

struct agreement {
    const N3pc__Question *question;
    const struct site_profile *sites;
    size_t count;
    struct arena arena;
    struct formula formula;
    N3pc__Schema message;
};

/* Sets the formula, and the message's part that is about tables. */
bool agree_on_table(struct agreement *agreement, struct error *error);

/* schema_admits() for that part. */
bool admit_table(const struct schema *schema, const N3pc__Profile *profile, struct error *error);

#endif
