/* The columns that a formula reads, as vectors. */
#ifndef N3PC_COMMON_SCHEMA_INPUTS_H
#define N3PC_COMMON_SCHEMA_INPUTS_H

#include <stdbool.h>
#include <stddef.h>

#include "common/data/scan.h"
#include "common/data/site_error.h"
#include "common/data/table.h"
#include "common/formula/formula.h"
#include "common/formula/quantities.h"
#include "common/formula/vector.h"

/* Both by the formula's inputs, and zero for one that was not read. */
struct inputs {
    size_t count;
    struct column *columns; /* .site has none */
    struct vector *vectors;
};

struct input_request {
    const struct table *table;
    const struct formula *formula;
    unsigned roles;     /* the inputs that these need are read */
    struct names sites; /* row i has sites[i % count] as its .site; with none, it is a column */

    /* For a table that is to follow others: their units, or NULL. */
    const struct quantities *expected;
    bool is_for_old_model; /* of release 1.1 or before, whose as.numeric() gave text its ranks */
};

/* Reads them in one pass. The table and the arena must outlive the inputs, which are to be freed
 * even after a failure. */
bool inputs_read(const struct input_request *request, struct arena *arena, struct inputs *inputs,
                 struct site_error *error);
void inputs_free(struct inputs *inputs);

/* scan_columns(), and then once more for those of which column_needs_other_use() holds. It
 * refuses a file that has changed, before or meanwhile. */
bool inputs_scan(const struct table *table, const struct scan_target *targets, size_t count,
                 struct level_limits limits, struct site_error *error);

/* Finds a column by its name, or says what the table has instead. */
bool inputs_locate(const struct table *table, const char *name, size_t *position,
                   struct site_error *error);

#endif
