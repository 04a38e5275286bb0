/* The functions of dates and durations. Each completes an operation, as in `struct function`. */
#ifndef N3PC_COMMON_FORMULA_TIMES_H
#define N3PC_COMMON_FORMULA_TIMES_H

#include "common/formula/arguments.h"
#include "common/formula/builder.h"

/* as.Date() and as.POSIXct() */
bool finish_as_date(struct builder *builder, const struct arguments *given,
                    struct operation *operation);
bool finish_difftime(struct builder *builder, const struct arguments *given,
                     struct operation *operation);
bool finish_as_difftime(struct builder *builder, const struct arguments *given,
                        struct operation *operation);

/* Makes the operation give its one operand, a duration, in the `units` of R's difftime(). */
bool state_units(struct builder *builder, const struct expression *units,
                 struct operation *operation);

#endif
