#include "server/engine/members.h"

#include <math.h>
#include <stdlib.h>

bool members_agree(const struct seats *seats, const N3pc__Question *question, uint32_t replaced,
                   const N3pc__Profile *replacement, struct schema **schema, struct error *error)
{
    struct site_profile *sites = memory_zeroed(seats->count + 1, sizeof *sites);
    size_t count = 0;
    for (uint32_t i = 0; i < seats->count; i++) {
        if (i == replaced || !seat_is_removed(seats, i)) {
            sites[count++] = (struct site_profile){
                seats->sites[i].name, i == replaced ? replacement : seats->all[i].profile};
        }
    }
    if (replaced == NO_SEAT && replacement != NULL) {
        sites[count++] = (struct site_profile){"the newcomer", replacement};
    }
    const bool agreed = schema_agree(question, sites, count, schema, error);
    free(sites);
    return agreed;
}

static uint32_t sample_size(const struct job *job, uint32_t members)
{
    if (job->participation == 0) {
        return members;
    }
    const double wanted =
        job->participation_is_fraction ? round(job->participation * members) : job->participation;
    return (uint32_t)fmin(fmax(wanted, 1), members);
}

static void set_weights(struct run *run)
{
    run->mean_weight = run->mean_weight > 0 ? run->mean_weight : 1;
    for (uint32_t i = 0; i < run->member_count; i++) {
        run->members[i].weight = run->job->loss.family->is_likelihood && !run->is_secure
                                     ? (double)run->members[i].profile->rows / (double)run->rows
                                     : 1.0 / run->member_count;
    }
}

static void set_penalty(struct run *run)
{
    run->lambda = isnan(run->job->lambda) ? 1 / (double)run->rows : run->job->lambda;
    for (uint32_t i = 0; i < run->dimension; i++) {
        run->penalty[i] = schema_is_penalised(run->schema, i) ? run->lambda : 0;
    }
}

/* A secure job has no schema at first. */
static struct holding holding_of(struct run *run, const struct seat *seat)
{
    return run->schema != NULL ? holding_make(run->schema, seat->profile, &run->holdings)
                               : (struct holding){0};
}

void members_list(const struct seats *seats, struct run *run)
{
    run->members = memory_resize(run->members, seats->count, sizeof *run->members);
    run->member_count = 0;
    arena_reset(&run->holdings);
    uint64_t rows = 0;
    for (uint32_t i = 0; i < seats->count; i++) {
        if (!seat_is_removed(seats, i)) {
            const struct seat *seat = &seats->all[i];
            const uint64_t stream =
                run->is_secure ? run->round : (uint64_t)seat->generation << 32 | i;
            struct random seeds = random_stream(run->job->seed, stream);
            rows += seat->profile->rows;
            run->members[run->member_count++] = (struct member){
                .seat = i,
                .name = seats->sites[i].name,
                .profile = seat->profile,
                .fresh = seat->is_fresh,
                .seed = (uint32_t)random_next(&seeds),
                .level = seat->level,
                .holding = holding_of(run, seat),
            };
        }
    }
    run->rows =
        rows > 0 ? rows : run->rows; /* a secure job keeps its count until the next census */
    run->seats = seats->count;
    run->sample_size = sample_size(run->job, run->member_count);
    set_weights(run);
    if (run->schema != NULL && run->rows > 0) {
        set_penalty(run);
    }
}

struct candidate {
    uint64_t priority; /* the lowest are asked */
    uint32_t member;
};

static int by_priority(const void *left, const void *right)
{
    const struct candidate *a = left;
    const struct candidate *b = right;
    if (a->priority != b->priority) {
        return a->priority < b->priority ? -1 : 1;
    }
    return (a->member > b->member) - (a->member < b->member);
}

/* Leaves run.sample_size of the `count` in `chosen`. Random priorities make every subset equally
 * likely; in turn, they only break ties. */
static void keep_sample(const struct seats *seats, struct run *run, enum exchange_kind kind,
                        uint32_t *chosen, uint32_t count)
{
    const struct arena_mark mark = arena_mark(run->scratch);
    struct candidate *candidates = arena_take(run->scratch, count, sizeof *candidates);
    for (uint32_t i = 0; i < count; i++) {
        const struct seat *seat = &seats->all[run->members[chosen[i]].seat];
        const uint64_t turn = kind == EXCHANGE_IN_TURN ? seat->last_turn : 0;
        candidates[i] = (struct candidate){turn << 32 | random_next(&run->random) >> 32, chosen[i]};
    }
    qsort(candidates, count, sizeof *candidates, by_priority);

    for (uint32_t i = 0; i < run->sample_size; i++) {
        candidates[i].priority = 0; /* back into the members' order */
    }
    qsort(candidates, run->sample_size, sizeof *candidates, by_priority);
    for (uint32_t i = 0; i < run->sample_size; i++) {
        chosen[i] = candidates[i].member;
    }
    arena_rewind(run->scratch, mark);
}

uint32_t members_choose(const struct seats *seats, struct run *run, enum exchange_kind kind,
                        uint32_t *chosen)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < run->member_count; i++) {
        const uint32_t seat = run->members[i].seat;
        const bool is_available =
            seats->sites[seat].state == SITE_IDLE && !seats->all[seat].needs_job;
        if (kind == EXCHANGE_EVERYONE || is_available) {
            chosen[count++] = i;
        }
    }
    if (kind == EXCHANGE_EVERYONE || count <= run->sample_size) {
        return count;
    }
    keep_sample(seats, run, kind, chosen, count);
    return run->sample_size;
}
