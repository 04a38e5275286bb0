/* Matches a call's arguments to a function's parameters, as R does. */
#ifndef N3PC_COMMON_FORMULA_ARGUMENTS_H
#define N3PC_COMMON_FORMULA_ARGUMENTS_H

#include <stdbool.h>

#include "common/formula/expression.h"

enum {
    MAX_PARAMETERS = 8
};

/* By parameter; NULL where the call gives none. */
struct arguments {
    struct expression *of[MAX_PARAMETERS];
};

/* `parameters` lists their names with spaces between, and the first `required` must be given.
 * A keyword may be the start of one name. Arguments without one fill the rest in order. */
bool arguments_match(const struct expression *call, const char *parameters, size_t required,
                     struct arguments *arguments, struct error *error);

/* For a function of any number of values: there must be 1 to `most`, and none with a keyword. */
bool arguments_check_list(const struct expression *call, size_t most, struct error *error);

#endif
