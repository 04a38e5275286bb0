/* A profile in two halves: the names, which the server has to see for each site, and the census of
 * counts and sums, which it sees only as totals. */
#ifndef N3PC_COMMON_SECURE_CENSUS_H
#define N3PC_COMMON_SECURE_CENSUS_H

#include <stdbool.h>

#include <n3pc.pb-c.h>

#include "common/secure/parts.h"

/* The names alone, whatever else the profile holds. Its lists of numbers keep their lengths, and
 * are 0. It borrows from the profile and from `arena`. */
N3pc__Profile census_names(const N3pc__Profile *profile, struct arena *arena);

/* What is asked for first; and what may follow, whose length only some site's names can tell. */
struct part_orders census_counts(void);
struct part_orders census_poolings(const N3pc__Profile *names);

/* Both of those, in `arena`. It fails if the profile holds more than they and the names do, but for
 * its digests, which are not sent at all. */
bool census_take(const N3pc__Profile *profile, struct arena *arena, struct parts *parts);

/* Writes totals into names that have the poolings' length. It fails on totals that no rows have. */
bool census_give(const struct parts *parts, N3pc__Profile *names);

#endif
