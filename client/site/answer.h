/* A table's answer to one question: read, passed by the guards, and ready to be described. */
#ifndef N3PC_CLIENT_SITE_ANSWER_H
#define N3PC_CLIENT_SITE_ANSWER_H

#include <stdbool.h>
#include <stddef.h>

#include "client/site/guards.h"
#include "common/schema/frame.h"

/* What stays the same from one question to the next. */
struct holding {
    struct table train;
    struct table test; /* has no rows if there is no test file */
    struct guards guards;
};

struct answer {
    struct arena storage;
    N3pc__Question question;
    struct names dot_columns;
    struct formula formula;
    struct frame train;
    struct frame test;
};

/* The answer is to be freed even after a failure. */
bool answer_prepare(const struct holding *holding, const N3pc__Question *question,
                    struct answer *answer, struct site_error *error);
void answer_free(struct answer *answer);

/* Describes the rows part, part + count, and so on, with the levels of the whole table.
 * The frames' values must not have been spent. */
bool answer_describe(const struct answer *answer, size_t part, size_t count, struct arena *arena,
                     N3pc__Profile *profile, struct site_error *error);

#endif
