/* A table's answer to a tabulation: its columns, read and passed by the guards. */
#ifndef N3PC_CLIENT_SITE_INVENTORY_H
#define N3PC_CLIENT_SITE_INVENTORY_H

#include <stdbool.h>
#include <stddef.h>

#include "client/site/guards.h"
#include "client/site/notes.h"
#include "common/schema/tabulation.h"

struct inventory {
    struct arena storage;
    struct tabulation tabulation;
    const struct guards *guards;
    size_t rows;

    /* The variables and then the column of groups, or in a listing every allowed column. */
    struct column *columns;
    size_t width;
    double *values; /* `rows` for each column, as column_take() gave them; NULL in a listing */
};

/* The table and the guards must outlive the inventory, which is to be freed even after a failure.
 */
bool inventory_take(const struct table *table, const struct guards *guards,
                    const N3pc__Question *question, struct inventory *inventory,
                    struct site_error *error);
void inventory_free(struct inventory *inventory);

/* Whether a level has enough rows for its name to leave the site. */
static inline bool inventory_may_name(const struct inventory *inventory, size_t rows)
{
    return rows >= inventory->guards->min_level_rows;
}

/* Fills in the columns' types, and the levels that may be named. */
void inventory_profile(const struct inventory *inventory, struct arena *arena,
                       N3pc__Profile *profile);

void inventory_note(const struct inventory *inventory, struct notes *notes);

#endif
