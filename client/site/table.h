/* A site whose data is a table. */
#ifndef N3PC_CLIENT_SITE_TABLE_H
#define N3PC_CLIENT_SITE_TABLE_H

#include "client/site/form.h"
#include "common/options/options.h"
#include "common/text/text.h"

/* Takes the texts over, though they are still to be freed. `test` is NULL without a test file.
 * The pool may be NULL. */
bool table_site_open(struct text *train, struct text *test, const struct options *options,
                     struct pool *pool, struct site **site, struct error *error);

#endif
