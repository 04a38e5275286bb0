/* A site's rules on what may be asked of its table. Only its own options change them. */
#ifndef N3PC_CLIENT_SITE_GUARDS_H
#define N3PC_CLIENT_SITE_GUARDS_H

#include <stdbool.h>
#include <stdint.h>

#include "common/data/table.h"
#include "common/formula/formula.h"
#include "common/options/options.h"
#include "common/schema/frame.h"

struct guards {
    uint64_t min_rows;
    uint64_t max_levels;
    uint64_t min_level_rows;
    struct names allowed; /* as the table spells them, and in its order */
    bool restricted;      /* to fewer than all the columns that have names */
};

bool guards_from_options(const struct options *options, const struct table *table,
                         struct arena *arena, struct guards *guards, struct error *error);

bool guards_check_columns(const struct guards *guards, const struct table *table,
                          const struct formula *formula, struct site_error *error);

/* `what` names the table to the server. */
bool guards_check_rows(const struct guards *guards, const struct frame *frame, const char *what,
                       struct site_error *error);

/* Nothing about the levels may leave the site until this has passed. */
bool guards_check_levels(const struct guards *guards, const struct frame *frame,
                         struct site_error *error);

#endif
