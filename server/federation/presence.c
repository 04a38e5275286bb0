#include "server/federation/presence.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/wire/frame.h"

enum {
    MOST_WAITING_OF_A_NAME = 4
};

/* A site that takes jobs comes back from a cut link at once. */
static const double RETURN_SECONDS = 1;

struct expectation {
    char name[MAX_NAME_BYTES + 1];
    double until;
};

void presence_free(struct presence *presence)
{
    free(presence->expected);
}

static bool is_connected(const struct link *link)
{
    return !link->is_analyst && link->state >= LINK_STANDS_BY && link->state < LINK_CLOSING;
}

static bool is_waiting(const struct link *link)
{
    return !link->is_analyst && link->state == LINK_GREETED;
}

static uint32_t find_holder(const struct links *links, const char *name)
{
    for (uint32_t id = 0; id < links->count; id++) {
        if (is_connected(links_at(links, id)) && strcmp(links_at(links, id)->name, name) == 0) {
            return id;
        }
    }
    return NO_LINK;
}

uint32_t presence_find_stale(const struct presence *presence, uint32_t id)
{
    const struct link *link = links_at(presence->links, id);
    const uint32_t holder = find_holder(presence->links, link->name);
    return holder != NO_LINK && links_at(presence->links, holder)->instance == link->instance
               ? holder
               : NO_LINK;
}

void presence_expect(struct presence *presence, const char *name, double seconds)
{
    const double now = presence->links->now;
    size_t lapsed = 0;
    while (lapsed < presence->expected_count && presence->expected[lapsed].until <= now) {
        lapsed++;
    }
    if (lapsed > 0) {
        presence->expected_count -= lapsed;
        memmove(presence->expected, presence->expected + lapsed,
                presence->expected_count * sizeof *presence->expected);
    }
    presence->expected = memory_reserve(presence->expected, &presence->expected_capacity,
                                        presence->expected_count + 1, sizeof *presence->expected);
    struct expectation *expectation = &presence->expected[presence->expected_count++];
    expectation->until = now + seconds;
    snprintf(expectation->name, sizeof expectation->name, "%s", name);
}

double presence_expected_until(const struct presence *presence, struct roster connected)
{
    double until = -INFINITY;
    for (size_t i = 0; i < presence->expected_count; i++) {
        if (!roster_has(connected, presence->expected[i].name)) {
            until = fmax(until, presence->expected[i].until);
        }
    }
    return until;
}

static void take_arrival(struct presence *presence, uint32_t arrival)
{
    struct links *links = presence->links;
    uint32_t connected = 0;
    uint32_t namesakes = 0;
    for (uint32_t id = 0; id < links->count; id++) {
        const struct link *link = links_at(links, id);
        connected += is_connected(link);
        namesakes += is_waiting(link) && strcmp(link->name, links_at(links, arrival)->name) == 0;
    }
    if (connected >= MAX_CLIENTS) {
        links_refuse(links, arrival, N3PC__REFUSAL__CAUSE__NO_ROOM,
                     "the federation has its limit of %d sites", MAX_CLIENTS);
    } else if (namesakes > MOST_WAITING_OF_A_NAME) {
        links_close(links, arrival);
    } else {
        presence->has_waiting = true;
    }
}

static void refuse_namesakes(struct presence *presence, const char *name)
{
    struct links *links = presence->links;
    for (uint32_t id = 0; presence->has_waiting && id < links->count; id++) {
        const struct link *link = links_at(links, id);
        /* An earlier sign of life may have been on its way when the holder died. */
        if (is_waiting(link) && strcmp(link->name, name) == 0 &&
            links->now - link->since >= HEARTBEAT_SECONDS / 2.0) {
            links_refuse(links, id, N3PC__REFUSAL__CAUSE__NAME,
                         "the name '%s' is taken by a client that is still connected", name);
        }
    }
}

static void take_message(struct presence *presence, const struct news *news)
{
    struct links *links = presence->links;
    const bool is_message = news->kind == NEWS_MESSAGE;
    if (is_message && news->was == LINK_LEAVING) {
        /* Whatever comes before its Goodbye was meant for the job that it has left. */
        if (news->message->body_case == N3PC__CLIENT_MESSAGE__BODY_GOODBYE) {
            links_stand_by(links, news->link);
        }
    } else if (!link_state_is_in_run(news->was)) {
        links_refuse(links, news->link, N3PC__REFUSAL__CAUSE__PROTOCOL, "%s",
                     is_message ? "a message is out of turn" : news->cause);
    }
}

/* A client that cannot take jobs gets no answer to its Hello until there is one. It gives up on
 * each connection after a few seconds, and makes another, which is no news. */
static void take_departure(struct presence *presence, const struct news *news)
{
    const struct link *link = links_at(presence->links, news->link);
    if (news->was < LINK_STANDS_BY) {
        return;
    }
    presence_expect(presence, link->name, link->stays ? RETURN_SECONDS : RECONNECT_SECONDS + 1);
    if (news->was != LINK_SEATED) {
        outbox_log(presence->links->outbox, link->stays ? LOG_WARNING : LOG_DEBUG, link->name,
                   "has left the federation: %s",
                   news->cause != NULL ? news->cause : "it closed the connection");
    }
}

void presence_take(struct presence *presence, const struct news *news)
{
    if (news->kind == NEWS_ARRIVAL) {
        take_arrival(presence, news->link);
    } else if (news->kind == NEWS_DEPARTURE) {
        take_departure(presence, news);
    } else if (news->kind == NEWS_MESSAGE || news->kind == NEWS_GARBAGE) {
        take_message(presence, news);
    }
    const struct link *link = links_at(presence->links, news->link);
    if (is_connected(link)) {
        refuse_namesakes(presence, link->name);
    }
}

bool presence_settle(struct presence *presence)
{
    struct links *links = presence->links;
    bool has_newcomer = false;
    if (!presence->has_waiting) {
        return false;
    }
    presence->has_waiting = false;
    for (uint32_t id = 0; id < links->count; id++) {
        const struct link *link = links_at(links, id);
        if (is_waiting(link) && find_holder(links, link->name) == NO_LINK) {
            links_stand_by(links, id);
            outbox_log(links->outbox, LOG_INFO, link->name, "is connected from %s%s", link->address,
                       link->stays ? "" : ", with a client that will leave after one job");
            has_newcomer = true;
        }
        presence->has_waiting |= is_waiting(link);
    }
    return has_newcomer;
}

struct roster presence_roster(const struct presence *presence)
{
    struct links *links = presence->links;
    struct roster roster = {arena_take(&links->workspace.scratch, links->count, sizeof(char *)), 0};
    for (uint32_t id = 0; id < links->count; id++) {
        if (is_connected(links_at(links, id))) {
            roster.names[roster.count++] = (char *)links_at(links, id)->name;
        }
    }
    roster_sort(roster);
    return roster;
}

static int by_name(const void *left, const void *right)
{
    return strcmp((*(N3pc__SiteState *const *)left)->name,
                  (*(N3pc__SiteState *const *)right)->name);
}

N3pc__SiteList *presence_list(const struct presence *presence, struct arena *arena)
{
    const struct links *links = presence->links;
    N3pc__SiteList *list = arena_take(arena, 1, sizeof *list);
    n3pc__site_list__init(list);
    list->sites = arena_take(arena, links->count, sizeof(N3pc__SiteState *));
    for (uint32_t id = 0; id < links->count; id++) {
        const struct link *link = links_at(links, id);
        if (is_connected(link)) {
            N3pc__SiteState *site = arena_take(arena, 1, sizeof *site);
            n3pc__site_state__init(site);
            site->name = arena_copy_text(arena, link->name);
            site->address = arena_copy_text(arena, link->address);
            site->seconds = links->now - link->opened_at;
            site->job = link_state_is_in_run(link->state) ? link->job : 0;
            site->takes_jobs = link->stays;
            list->sites[list->n_sites++] = site;
        }
    }
    qsort(list->sites, list->n_sites, sizeof(N3pc__SiteState *), by_name);
    return list;
}
