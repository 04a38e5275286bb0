/* From the levels that one table has to those that the sites agreed on. */
#ifndef N3PC_COMMON_SCHEMA_RECODE_H
#define N3PC_COMMON_SCHEMA_RECODE_H

#include "common/schema/extract.h"
#include "common/schema/levels.h"

/* Makes the variable's values places among the agreed levels, or numbers if there are none.
 * A level that is not among them is an error if a used row has it. */
bool recode_variable(struct extract *extract, size_t variable, const struct levels *agreed,
                     struct site_error *error);

/* For the operand of as.numeric(): the number of each of its levels, counted from 1. */
bool recode_pooled(struct extract *extract, size_t pooling, const struct levels *agreed,
                   const double **codes, struct site_error *error);

#endif
