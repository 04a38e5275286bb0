/* The rows that one member has sent under NL1, each with its estimated second derivative. */
#ifndef N3PC_SERVER_METHODS_RIVALS_KNOWN_ROWS_H
#define N3PC_SERVER_METHODS_RIVALS_KNOWN_ROWS_H

#include <stdbool.h>

#include "server/run.h"

struct known_row;

/* A zeroed one knows none. */
struct known_rows {
    struct known_row **by_row; /* NULL for a row that has not come */
    struct arena storage;
};

/* Takes in the reply's rows and its change to their curvatures, and adds the member's share of that
 * change to the packed `hessian`. It fails on a reply that does not fit, perhaps half-way. */
bool known_rows_learn(struct known_rows *known, const struct run *run, const struct member *member,
                      const N3pc__Reply *reply, double *hessian, struct error *error);

void known_rows_free(struct known_rows *known);

#endif
