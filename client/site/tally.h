/* The sums of an inventory, in the places that the server asks for, less all that the site
 * withholds.
 */
#ifndef N3PC_CLIENT_SITE_TALLY_H
#define N3PC_CLIENT_SITE_TALLY_H

#include <stdbool.h>

#include "client/site/inventory.h"

/* Sets reply->tallies, with memory from the arena. `site_name` is this site's group under
 * `--by .site`. What is withheld depends on the rows alone, whatever the tally is. It refuses a
 * tally that is malformed, or that has no place for a level which the site has named. */
bool tally_answer(const struct inventory *inventory, const N3pc__Tally *tally,
                  const char *site_name, struct arena *arena, N3pc__Reply *reply,
                  struct site_error *error);

#endif
