/* Coefficients known by name alone, which can fill a model of any schema. */
#ifndef N3PC_COMMON_SCHEMA_NAMED_VALUES_H
#define N3PC_COMMON_SCHEMA_NAMED_VALUES_H

#include <stddef.h>
#include <stdint.h>

#include "common/schema/schema.h"
#include "common/util/arena.h"

struct named_value {
    const char *name;
    double value;
};

/* A zeroed list is empty. */
struct named_values {
    struct named_value *items;
    size_t count;
    size_t capacity;
    struct arena names;
};

void named_values_add(struct named_values *list, const char *name, double value);

/* Returns a name that is listed twice, or NULL. */
const char *named_values_sort(struct named_values *list);

/* Fills in `values` from a sorted list, with 0 where it has none. Returns how many it had. */
uint32_t named_values_place(const struct named_values *list, const struct schema *schema,
                            double *values);

void named_values_free(struct named_values *list);

#endif
