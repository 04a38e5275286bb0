/* What the numbers of the sites' tables stand for: the units of times, the labels of codes, and the
 * codes of an outcome. A site of an earlier release states none, so any of these may be NULL. */
#ifndef N3PC_COMMON_SCHEMA_CONVENTIONS_H
#define N3PC_COMMON_SCHEMA_CONVENTIONS_H

#include "common/formula/quantities.h"
#include "common/schema/schema.h"

/* With room for that many codings. */
N3pc__Conventions *conventions_create(const struct quantities *quantities, size_t codings,
                                      struct arena *arena);
N3pc__Coding *conventions_add_coding(N3pc__Conventions *conventions, const char *column,
                                     struct arena *arena);

/* Unlike message_copy, it drops fields that this release does not know. NULL gives NULL. */
N3pc__Conventions *conventions_copy(const N3pc__Conventions *conventions, struct arena *arena);

/* It borrows the names. */
struct quantities conventions_quantities(const N3pc__Conventions *conventions, struct arena *arena);

/* Checks that a peer's are well formed. The rest rely on it. */
bool conventions_check(const N3pc__Conventions *conventions, struct error *error);

/* Unites those of all sites, or names two that differ. The result borrows from them. */
bool conventions_agree(const struct site_profile *sites, size_t count, struct arena *arena,
                       N3pc__Conventions **agreed, struct error *error);

/* Whether one more table follows the agreed ones. */
bool conventions_admit(const N3pc__Conventions *agreed, const N3pc__Conventions *own,
                       struct error *error);

/* The same two for the codings alone. */
bool codings_agree(const struct site_profile *sites, size_t count, struct error *error);
bool codings_admit(const N3pc__Conventions *agreed, const N3pc__Conventions *own,
                   struct error *error);

#endif
