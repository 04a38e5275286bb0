/* Puts a table's rows into a schema's coordinates. */
#ifndef N3PC_COMMON_SCHEMA_BIND_TABLE_H
#define N3PC_COMMON_SCHEMA_BIND_TABLE_H

#include <stdbool.h>
#include <stddef.h>

#include "common/data/dataset.h"
#include "common/schema/extract.h"
#include "common/schema/schema.h"

/* Row i goes to part i % parts. Only the parts from `first` up to `end` are wanted. */
struct deal {
    size_t parts;
    size_t first;
    size_t end;
};

#define DEAL_WHOLE ((struct deal){1, 0, 1})

/* First: settles the extract's provisional values by what the schema has pooled. The extract's
 * formula may differ from the schema's only in the columns that "." stands for. */
bool table_settle(struct extract *extract, const struct schema *schema, struct site_error *error);

/* Then: each part gets its dataset, which is to be freed even after a failure. A row that is not
 * used is left out in a fit, and for a prediction is zeros with the response NaN.
 * This spends the extract's values as it goes, so that the numbers are never in memory twice. */
bool table_bind(struct extract *extract, const struct schema *schema, struct deal deal,
                struct dataset *datasets, struct site_error *error);

#endif
