/* The factors that a profile or a schema's message lists. */
#ifndef N3PC_COMMON_SCHEMA_FACTOR_H
#define N3PC_COMMON_SCHEMA_FACTOR_H

#include <n3pc.pb-c.h>

#include "common/data/names.h"
#include "common/formula/formula.h"
#include "common/schema/agree_levels.h"
#include "common/util/arena.h"

/* Copies the name and the levels. */
N3pc__Factor *factor_create(const char *name, struct names levels, struct arena *arena);

/* The levels of each of the formula's variables; one that is not listed has none. Each factor
 * goes to one variable, so that it cannot also pass for another whose name is much the same. */
struct site_levels *factors_by_variable(const struct formula *formula, N3pc__Factor *const *factors,
                                        size_t count, struct arena *arena);

#endif
