/* Lists the members' columns side by side, from their profiles alone. */
#ifndef N3PC_SERVER_DESCRIBE_LISTING_H
#define N3PC_SERVER_DESCRIBE_LISTING_H

#include <stdbool.h>

#include "server/describe/description.h"
#include "server/run.h"

/* Names match as they do in a formula. The description has its sites already. It fails if there are
 * too many to show. The result lives in the arena. */
bool listing_make(const struct run *run, struct arena *arena, struct description *description,
                  struct error *error);

#endif
