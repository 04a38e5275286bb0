/* Makes one list of levels, or of classes, from those of all the sites. */
#ifndef N3PC_COMMON_SCHEMA_AGREE_LEVELS_H
#define N3PC_COMMON_SCHEMA_AGREE_LEVELS_H

#include <stdbool.h>
#include <stddef.h>

#include "common/schema/levels.h"

/* What one site has in one column. */
struct site_levels {
    const char *site;
    struct names names; /* none if the column holds plain numbers there */
    bool as_written;    /* they are text even where they look like numbers */
};

/* The union, which is empty if no site has levels. Plain numbers at some sites go with yes and no
 * at the others, and those sites must then check that theirs are 1 and 0.
 * Refuses numbers at one site and text at another, and one value in two spellings. `column` names
 * the column in errors; it is NULL for LIBSVM labels, which are numbers in any spelling. */
bool levels_agree(const char *column, const struct site_levels *sites, size_t count,
                  struct arena *arena, struct levels *united, struct error *error);

/* The first of the site's levels that `levels` lacks, or NULL. */
const char *levels_first_lacking(const struct levels *levels, const struct site_levels *site);

#endif
