/* The functions that make factors. Each is the `finish` of a row of functions.c. */
#ifndef N3PC_COMMON_FORMULA_FACTORS_H
#define N3PC_COMMON_FORMULA_FACTORS_H

#include "common/formula/arguments.h"
#include "common/formula/builder.h"

bool finish_factor(struct builder *builder, const struct arguments *given,
                   struct operation *operation);
bool finish_ordered(struct builder *builder, const struct arguments *given,
                    struct operation *operation);
bool finish_relevel(struct builder *builder, const struct arguments *given,
                    struct operation *operation);
bool finish_cut(struct builder *builder, const struct arguments *given,
                struct operation *operation);

#endif
