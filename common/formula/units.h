/* R's rules for arithmetic on dates, date-times and durations. Wherever a time comes to be taken as
 * a number, its unit is noted, so that no site's days meet another's seconds. */
#ifndef N3PC_COMMON_FORMULA_UNITS_H
#define N3PC_COMMON_FORMULA_UNITS_H

#include "common/formula/evaluate.h"

/* Brings the operands of an operation to the units that it needs, and tells that of its result. */
bool units_align(const struct evaluation *evaluation, const struct operation *operation,
                 struct vector *operands, struct timing *result);

/* Notes the unit of an operation's result, which is about to be taken as a number. It converts it
 * to the expected one, or refuses it. */
bool units_note(const struct evaluation *evaluation, const struct operation *operation,
                struct vector *vector);

#endif
