/* How one table codes its categories, as far as that must be compared with other tables. */
#ifndef N3PC_COMMON_SCHEMA_CODINGS_H
#define N3PC_COMMON_SCHEMA_CODINGS_H

#include <n3pc.pb-c.h>

#include "common/schema/extract.h"

/* Sets the labels of the codes that the chosen rows have, or all rows if that is NULL. The vector
 * holds the column's values. A code is told only where a level's name would be. */
void codings_list_labels(const struct column *column, const struct vector *vector,
                         const bool *chosen, struct level_limits limits, struct arena *arena,
                         N3pc__Coding *coding);

/* With the units that have been noted. They live in the extract. */
N3pc__Conventions *codings_of(struct extract *extract, struct level_limits limits);

/* Refuses a table that is coded otherwise than the rows that were fitted. */
bool codings_follow(struct extract *extract, const N3pc__Conventions *fitted,
                    struct site_error *error);

#endif
