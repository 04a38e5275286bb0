/* A site whose data is a LIBSVM file. */
#ifndef N3PC_CLIENT_SITE_LIBSVM_H
#define N3PC_CLIENT_SITE_LIBSVM_H

#include "client/site/form.h"
#include "common/options/options.h"
#include "common/text/text.h"
#include "common/util/pool.h"

/* Parses the texts and keeps nothing of them. `test` and `pool` may be NULL. Of the guards, it
 * applies --min-rows and --max-levels if they are given, and fails on one that it could not apply.
 */
bool libsvm_site_open(const struct text *train, const struct text *test,
                      const struct options *options, struct pool *pool, struct site **site,
                      struct error *error);

#endif
