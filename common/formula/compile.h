/* From an expression to its operation. */
#ifndef N3PC_COMMON_FORMULA_COMPILE_H
#define N3PC_COMMON_FORMULA_COMPILE_H

#include "common/formula/builder.h"

/* For an expression no higher than MAX_HEIGHT. If it is just a name, that is a column's even where
 * R has a constant of that name, and `use` says how to read it. USE_NUMBERS also refuses a factor.
 * Returns NULL after an error. */
const struct operation *compile(struct builder *builder, struct expression *expression,
                                enum column_use use);

#endif
