/* What families share whose classes have the log-odds 0, t_1, t_2, ... against the first. */
#ifndef N3PC_COMMON_LOSS_SOFTMAX_H
#define N3PC_COMMON_LOSS_SOFTMAX_H

#include "common/loss/family.h"

/* As family.predict. A tie goes to the earlier class, as in LIBLINEAR. */
struct prediction softmax_predict(const struct loss_variant *variant, const struct new_row *row);

/* As family.null_intercepts, without offsets. */
bool softmax_null_intercepts(const struct intercept_slopes *at_zero, double *intercepts);

#endif
