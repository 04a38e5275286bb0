/* The factors that a profile or a schema's message lists. */
#ifndef N3PC_COMMON_SCHEMA_FACTOR_H
#define N3PC_COMMON_SCHEMA_FACTOR_H

#include <n3pc.pb-c.h>

#include "common/data/names.h"
#include "common/util/arena.h"

/* Copies the name and the levels. */
N3pc__Factor *factor_create(const char *name, struct names levels, struct arena *arena);

struct factor_list {
    N3pc__Factor *const *factors;
    struct names names;
};

struct factor_list factor_list_of(N3pc__Factor *const *factors, size_t count, struct arena *arena);

/* A variable that is not listed has no levels. */
struct names factor_list_find(const struct factor_list *list, const char *label);

#endif
