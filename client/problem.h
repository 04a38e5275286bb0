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
    const struct dataset *rows; /* those of `train`; the site owns them */
    struct objective *train;
    struct objective *test; /* NULL without held-out rows */
    uint64_t test_rows;
};

/* Takes over `schema`. Binding may copy the rows, so it is skipped when nothing has changed. */
bool problem_bind(struct problem *problem, struct site *site, struct loss_spec loss,
                  struct schema *schema, struct pool *pool, struct site_error *error);
void problem_release(struct problem *problem);

#endif
