/* The functions of the formula language, other than plain arithmetic. */
#ifndef N3PC_COMMON_FORMULA_FUNCTIONS_H
#define N3PC_COMMON_FORMULA_FUNCTIONS_H

#include "common/formula/arguments.h"
#include "common/formula/builder.h"

struct function {
    const char *name;
    const char *parameters; /* as arguments_match() takes them */
    size_t required;

    /* The first arguments are worked out for each row, and a column there is read this way.
     * USE_AS_IS marks one whose values are passed on, and so are read for the call's own use. */
    size_t operands;
    enum column_use uses[MAX_OPERANDS];

    /* Completes an operation that has its source and operands. */
    bool (*finish)(struct builder *builder, const struct arguments *given,
                   struct operation *operation);
};

/* NULL if there is none of that name. */
const struct function *function_find(const char *name);

/* Says why the call is not to a function that can stand there. Returns false. */
bool function_refuse(const struct expression *call, struct error *error);

#endif
