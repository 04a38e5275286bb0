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

/* The levels of each of the formula's variables, by its key or else its label; one that is not
 * listed has none. Each factor goes to one variable, so that it cannot also pass for another whose
 * name is much the same. */
struct site_levels *factors_by_variable(const struct formula *formula, N3pc__Factor *const *factors,
                                        size_t count, struct arena *arena);

/* What messages call the operation's values: their column, or else their label. */
const char *factor_column(const struct formula *formula, const struct operation *operation,
                          struct arena *arena);

/* levels_agree() for an operation's values, in the order that the job gives them. */
bool factor_agree(const struct formula *formula, const struct operation *operation,
                  const struct site_levels *sites, size_t count, struct arena *arena,
                  struct levels *united, struct error *error);

#endif
