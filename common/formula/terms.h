/* Expands the right side of a formula into its terms, by R's algebra. */
#ifndef N3PC_COMMON_FORMULA_TERMS_H
#define N3PC_COMMON_FORMULA_TERMS_H

#include "common/formula/builder.h"

struct expansion {
    /* For each of the formula's variables but the response, which the caller is to compile. */
    struct expression **sources;

    struct expression **specials; /* the calls of offset() and strata(), each once */
    size_t special_count;
};

/* The formula has its response. Adds the other variables with their labels and roles, which are
 * ROLE_TERM or ROLE_REMOVED, and sets the terms and the intercept. */
bool terms_expand(struct builder *builder, struct expression *right, struct names dot_columns,
                  struct expansion *expansion);

#endif
