/* A site's rows under one loss and one schema, ready to be evaluated. */
#ifndef N3PC_CLIENT_PROBLEM_H
#define N3PC_CLIENT_PROBLEM_H

#include <stdbool.h>
#include <stdint.h>

#include "client/site/site.h"
#include "common/loss/objective.h"

/* A zeroed problem is bound to nothing. */
struct problem {
    struct loss_spec loss;
    struct schema *schema;
    uint32_t dimension;
    const struct dataset *rows; /* those of `train`; the site owns them, like the next */
    const struct dataset *held_out;
    struct objective *train;
    struct objective *test;           /* NULL without held-out rows */
    struct conditioning conditioning; /* that the rows have had; made in `storage` */
    struct arena storage;
};

/* Takes over `schema`. Binding may copy the rows, so it is skipped where they need no more than
 * further conditioning, which must have been checked. */
bool problem_bind(struct problem *problem, struct site *site, struct loss_spec loss,
                  struct schema *schema, struct conditioning conditioning, struct pool *pool,
                  struct site_error *error);
void problem_release(struct problem *problem);

#endif
