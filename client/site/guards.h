/* A site's rules on what may be asked of its table. Only its own options change them. */
#ifndef N3PC_CLIENT_SITE_GUARDS_H
#define N3PC_CLIENT_SITE_GUARDS_H

#include <stdbool.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "common/data/table.h"
#include "common/formula/formula.h"
#include "common/loss/family.h"
#include "common/options/options.h"
#include "common/schema/extract.h"

struct guards {
    uint64_t min_rows;
    uint64_t max_levels;
    uint64_t min_level_rows;
    double max_coefficients_per_row; /* infinite for no bound */
    struct names allowed;            /* as the table spells them, and in its order */
    bool restricted;                 /* to fewer than all the columns that have names */
};

/* The guards borrow the names of the table's columns. */
bool guards_from_options(const struct options *options, const struct table *table,
                         struct arena *arena, struct guards *guards, struct error *error);

/* Both before a cell is read. */
bool guards_check_column(const struct guards *guards, const struct table *table, const char *name,
                         struct site_error *error);
bool guards_check_columns(const struct guards *guards, const struct table *table,
                          const struct formula *formula, struct site_error *error);

/* `what` names the table to the server. */
bool guards_check_rows(const struct guards *guards, const struct extract *extract, const char *what,
                       struct site_error *error);

/* Before the profile leaves: on the fewest coefficients that the model can have, which is with no
 * levels or classes but this site's. */
bool guards_check_profile(const struct guards *guards, const struct extract *extract,
                          const struct family *family, const N3pc__Profile *profile,
                          struct site_error *error);

/* Once the sites have agreed on them. */
bool guards_check_coefficients(const struct guards *guards, const struct extract *extract,
                               uint32_t coefficients, struct site_error *error);

#endif
