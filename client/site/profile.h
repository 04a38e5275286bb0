/* What a table tells the server about the rows that a question uses. */
#ifndef N3PC_CLIENT_SITE_PROFILE_H
#define N3PC_CLIENT_SITE_PROFILE_H

#include "client/site/answer.h"

/* Describes the rows part, part + count, and so on, with the levels of the whole table.
 * The answer's values must not have been spent. */
bool profile_describe(struct answer *answer, size_t part, size_t count, struct arena *arena,
                      N3pc__Profile *profile, struct site_error *error);

#endif
