/* An expression as text, which is what names a coefficient. */
#ifndef N3PC_COMMON_FORMULA_LABEL_H
#define N3PC_COMMON_FORMULA_LABEL_H

#include "common/formula/expression.h"

/* As R's deparse() prints it: "I(a/2 + `b c`)", "x > 1e+05". It is no higher than MAX_HEIGHT. */
char *label_of(const struct expression *expression, struct arena *arena);

/* As release 1.0 printed it, which differs in the constants: "x > 100000". Returns NULL if that
 * release did not take it as a variable. */
char *label_as_released(const struct expression *expression, struct arena *arena);

#endif
