/* Chooses the members that a wave asks. */
#include <stdlib.h>

#include "server/engine/state.h"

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

/* Random priorities make every subset equally likely; in turn, they only break ties. */
static void keep_sample(struct coordinator *c, enum wave_kind kind)
{
    struct wave *wave = &c->wave;
    struct arena *scratch = &c->workspace.scratch;
    const struct arena_mark mark = arena_mark(scratch);
    struct candidate *candidates = arena_take(scratch, wave->asked_count, sizeof *candidates);
    for (uint32_t i = 0; i < wave->asked_count; i++) {
        const struct seat *seat = &c->seats[c->run.members[wave->asked[i]].seat];
        const uint64_t turn = kind == WAVE_IN_TURN ? seat->last_turn : 0;
        candidates[i] =
            (struct candidate){turn << 32 | random_next(&c->run.random) >> 32, wave->asked[i]};
    }
    qsort(candidates, wave->asked_count, sizeof *candidates, by_priority);

    wave->asked_count = c->run.sample_size;
    for (uint32_t i = 0; i < wave->asked_count; i++) {
        candidates[i].priority = 0; /* back into the members' order */
    }
    qsort(candidates, wave->asked_count, sizeof *candidates, by_priority);
    for (uint32_t i = 0; i < wave->asked_count; i++) {
        wave->asked[i] = candidates[i].member;
    }
    arena_rewind(scratch, mark);
}

void wave_choose_members(struct coordinator *c, enum wave_kind kind)
{
    struct wave *wave = &c->wave;
    wave->asked_count = 0;
    for (uint32_t i = 0; i < c->run.member_count; i++) {
        const uint32_t seat = c->run.members[i].seat;
        const bool is_available = c->sites[seat].state == SITE_IDLE && !c->seats[seat].needs_job;
        if (kind == WAVE_EVERYONE || is_available) {
            wave->asked[wave->asked_count++] = i;
        }
    }
    if (kind != WAVE_EVERYONE && c->run.sample_size < wave->asked_count) {
        keep_sample(c, kind);
    }
}
