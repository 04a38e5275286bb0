/* A table's answer to one question: read, passed by the guards, and ready to be described. */
#ifndef N3PC_CLIENT_SITE_ANSWER_H
#define N3PC_CLIENT_SITE_ANSWER_H

#include <stdbool.h>
#include <stddef.h>

#include "client/site/guards.h"
#include "common/schema/bind_table.h"

/* What stays the same from one question to the next. */
struct holding {
    struct table train;
    struct table test; /* has no rows if there is no test file */
    struct guards guards;
    struct names sites; /* one, or that of each part of a table that is dealt out */
};

struct answer {
    struct arena storage;
    N3pc__Question question;
    struct names dot_columns;
    struct formula formula;
    struct extract train;
    struct extract test;
    bool *has_named_levels; /* as in the profile */
    N3pc__Conventions *conventions;
};

/* The answer is to be freed even after a failure. */
bool answer_prepare(const struct holding *holding, const N3pc__Question *question,
                    struct answer *answer, struct site_error *error);

/* Spends the answer on the datasets of the deal's parts, if the guards pass the schema too.
 * They are to be freed even after a failure. */
bool answer_bind(const struct holding *holding, struct answer *answer, const struct schema *schema,
                 struct deal deal, struct dataset *train, struct dataset *test,
                 struct site_error *error);

void answer_free(struct answer *answer);

#endif
