/* Which sites are connected, between jobs and during them. A name has one link at a time.
 *
 * That link may be dead without our knowing it yet. So another process that asks for the name is
 * left waiting: it gets the name if that link closes, and is refused if that link shows life. */
#ifndef N3PC_SERVER_FEDERATION_PRESENCE_H
#define N3PC_SERVER_FEDERATION_PRESENCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "server/engine/links.h"
#include "server/federation/roster.h"

struct expectation;

/* Set `links` in a zeroed one. */
struct presence {
    struct links *links;
    bool has_waiting; /* some link may be waiting for its name */
    struct expectation *expected;
    size_t expected_count;
    size_t expected_capacity;
};

void presence_free(struct presence *presence);

/* The earlier link of the same process as a site that has just arrived, or NO_LINK. */
uint32_t presence_find_stale(const struct presence *presence, uint32_t id);

/* Takes any news of a site's link. Messages within a run are left to the run. */
void presence_take(struct presence *presence, const struct news *news);

/* Lets each waiting link whose name is free stand by. Returns whether there was one. */
bool presence_settle(struct presence *presence);

/* The site is not connected, but probably will be within `seconds`. */
void presence_expect(struct presence *presence, const char *name, double seconds);

/* The connected sites, sorted, and made in the links' scratch. */
struct roster presence_roster(const struct presence *presence);

/* Until when some site that is not in `connected` is still expected; past if none is. A job that
 * takes all sites waits until then, so that a moment's outage does not leave one out. */
double presence_expected_until(const struct presence *presence, struct roster connected);

/* Made in `arena`. */
N3pc__SiteList *presence_list(const struct presence *presence, struct arena *arena);

#endif
