/* What a schema's formula means for its coefficients, for those who test and compare terms. */
#ifndef N3PC_COMMON_SCHEMA_OUTLINE_H
#define N3PC_COMMON_SCHEMA_OUTLINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/data/names.h"
#include "common/schema/schema.h"
#include "common/util/arena.h"

struct outline_variable {
    const char *label; /* as R prints it: "factor(cp)" */
    bool is_factor;
    const char *reference; /* the level that the others are compared with; NULL if there is none */
};

struct outline_term {
    const char *label; /* "age:sex" */
    const struct outline_variable **variables;
    size_t order;
    uint32_t *coefficients; /* rising, over all blocks, and without those set aside */
    size_t coefficient_count;
};

struct outline {
    const char *outcome;
    const char *event; /* the rows that Surv() takes for events, as in "status == 2"; or NULL */
    const char *event_label; /* that the sites' files give a status column's code; or NULL */
    struct names offsets;    /* labels, like the strata */
    struct names strata;
    struct outline_variable *variables;
    size_t variable_count;
    struct outline_term *terms;
    size_t term_count;
};

/* Without a formula the outcome is "", and the lists are empty. The outline lives in the arena,
 * and borrows from the schema. */
struct outline schema_outline(const struct schema *schema, struct arena *arena);

#endif
