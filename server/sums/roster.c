/* The first stage of a secure job: it tells the members each other's keys, and only then do they
 * describe their data. Their counts and sums come under masks, as one census of all the rows. */
#include <stdlib.h>

#include "common/secure/census.h"
#include "common/util/limits.h"
#include "common/wire/codec.h"
#include "server/method.h"
#include "server/sums/masked.h"

struct introduction {
    struct masked masked;
    N3pc__Question question;
    bool wants_poolings;  /* once the counts are in */
    struct arena storage; /* of the next two */
    N3pc__Roster roster;
    N3pc__Profile **profiles; /* by seat */
};

static bool applies(const struct run *run)
{
    return run->is_secure;
}

static void *create(const struct run *run)
{
    const struct introduction made = {.question = job_question(run->job)};
    return memory_copy(&made, 1, sizeof made);
}

static void destroy(void *state)
{
    struct introduction *introduction = state;
    masked_free(&introduction->masked);
    arena_free(&introduction->storage);
    free(introduction);
}

static void compose(void *state, struct run *run, const struct member *member,
                    N3pc__Request *request)
{
    (void)run, (void)member;
    struct introduction *introduction = state;
    if (masked_compose(&introduction->masked, request)) {
        request->roster = &introduction->roster;
    }
}

static bool absorb_names(struct introduction *introduction, struct run *run,
                         const struct member *member, const N3pc__Profile *profile,
                         struct error *error)
{
    if (profile == NULL) {
        return error_set(error, ERROR_PEER, "it did not describe its data");
    }
    N3pc__Profile names = census_names(profile, run->scratch);
    names.offer = member->profile->offer;
    introduction->profiles[member->seat] = message_copy(&names.base, &introduction->storage);
    names.rows = 1; /* to pass for a whole profile */
    return profile_check(&introduction->question, &names, error);
}

static bool absorb(void *state, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    struct introduction *introduction = state;
    return masked_absorb(&introduction->masked, reply, error) &&
           (introduction->masked.is_repeat ||
            absorb_names(introduction, run, member, reply->profile, error));
}

static enum collected finish(void *state, struct run *run)
{
    struct introduction *introduction = state;
    const enum collected collected = masked_finish(&introduction->masked, run);
    if (collected != COLLECTED || !introduction->wants_poolings) {
        return collected;
    }
    introduction->wants_poolings = false;
    const struct part_orders orders = census_poolings(introduction->profiles[run->members[0].seat]);
    if (orders.of[N3PC__WINDOW__PART__POOLINGS] == 0) {
        return COLLECTED;
    }
    masked_continue(&introduction->masked, run, orders, NULL);
    return COLLECTED_IN_PART;
}

static void list_roster(struct introduction *introduction, const struct run *run)
{
    N3pc__Roster *roster = &introduction->roster;
    struct arena *storage = &introduction->storage;
    n3pc__roster__init(roster);
    roster->n_names = roster->n_offers = run->member_count;
    roster->names = arena_take(storage, run->member_count, sizeof(char *));
    roster->offers = arena_take(storage, run->member_count, sizeof(N3pc__KeyOffer *));
    for (uint32_t i = 0; i < run->member_count; i++) {
        roster->names[i] = arena_copy_text(storage, run->members[i].name);
        roster->offers[i] = message_copy(&run->members[i].profile->offer->base, storage);
    }
}

static void begin(void *state, struct run *run)
{
    static const struct collector COLLECTOR = {
        .compose = compose, .absorb = absorb, .finish = finish};
    struct introduction *introduction = state;
    if (run->member_count < FEWEST_SECURE_SITES || run->member_count > MOST_SECURE_SITES) {
        run_stop(run, STATUS_REFUSED, "--secure needs %d to %d sites, and the job has %u",
                 FEWEST_SECURE_SITES, MOST_SECURE_SITES, run->member_count);
        return;
    }
    arena_reset(&introduction->storage);
    introduction->profiles =
        arena_zeroed(&introduction->storage, run->seats, sizeof(N3pc__Profile *));
    list_roster(introduction, run);
    introduction->wants_poolings = true;
    masked_start(&introduction->masked, run, census_counts(), NULL);
    run_ask(run, EXCHANGE_EVERYONE, (struct collection){&COLLECTOR, introduction});
}

/* Whoever adds up the members' profiles gets the right totals, since the first holds them all. */
static void advance(void *state, struct run *run)
{
    struct introduction *introduction = state;
    N3pc__Profile *first = introduction->profiles[run->members[0].seat];
    if (introduction->masked.overflow || !census_give(&introduction->masked.parts, first) ||
        first->rows < run->member_count) {
        run_stop(run, STATUS_REFUSED, "the sites' counts of rows add up to no possible total");
        return;
    }
    for (uint32_t i = 0; i < run->member_count; i++) {
        N3pc__Profile *profile = introduction->profiles[run->members[i].seat];
        profile->has_test = first->has_test;
        run->members[i].profile = profile;
    }
    run->masked.rows_left_out = first->rows_left_out;
    run_end_stage(run);
}

const struct method STAGE_ROSTER = {
    .applies = applies,
    .create = create,
    .destroy = destroy,
    .begin = begin,
    .advance = advance,
};
