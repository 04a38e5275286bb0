/* From a job's options to its formula. */
#ifndef N3PC_COMMON_FORMULA_PARSE_H
#define N3PC_COMMON_FORMULA_PARSE_H

#include "common/formula/formula.h"

/* The first six are the options of those names. All but the formula may be NULL or empty. */
struct formula_source {
    const char *formula;
    const char *weights;
    const char *subset;
    const char *levels;
    const char *ordered;
    const char *cluster; /* a column */

    enum column_use outcome_use; /* of a response that is just a column */
    struct names dot_columns;    /* what "." stands for; other mentions take their spelling */
};

/* The formula lives in the arena. An error that is not in the formula itself names its option. */
bool formula_parse(const struct formula_source *source, struct arena *arena,
                   struct formula *formula, struct error *error);

#endif
