/* Whether one model is a special case of another, as far as their formulas show. */
#ifndef N3PC_COMMON_MODEL_NESTING_H
#define N3PC_COMMON_MODEL_NESTING_H

#include <stdbool.h>

#include "common/schema/schema.h"
#include "common/util/error.h"

/* Whether, on the same rows, every column of `small` is a combination of those of `large`. It knows
 * that factor(x) holds any function of x, that poly(x, 3) holds x and I(x^2), that a spline holds
 * x, and that a:b holds a if b is a factor. If not, the error names the first term that is lacking.
 */
bool schema_nests_in(const struct schema *small, const struct schema *large, struct error *error);

#endif
