#include "server/engine/seats.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/wire/protocol.h"

struct seats seats_make(const struct plan *plan, struct links *links, struct timer *timer)
{
    return (struct seats){.plan = plan, .links = links, .timer = timer};
}

static void free_seat(struct seat *seat)
{
    free(seat->profile);
    arena_free(&seat->storage);
    buffer_free(&seat->request);
    buffer_free(&seat->reply);
}

void seats_free(struct seats *seats)
{
    for (uint32_t i = 0; i < seats->count; i++) {
        free_seat(&seats->all[i]);
    }
    free(seats->all);
    free(seats->sites);
}

/* ---- Looking ---- */

uint32_t seats_find(const struct seats *seats, const char *name)
{
    for (uint32_t i = 0; i < seats->count; i++) {
        if (strcmp(seats->sites[i].name, name) == 0) {
            return i;
        }
    }
    return NO_SEAT;
}

bool seat_is_removed(const struct seats *seats, uint32_t index)
{
    return seats->sites[index].state == SITE_REMOVED;
}

/* In a secure job a site has the same key for as long as it has the same rows. */
bool seat_has_profile(const struct seats *seats, uint32_t index, const N3pc__Profile *profile)
{
    struct arena *scratch = &seats->links->workspace.scratch;
    const N3pc__Profile *held = seats->all[index].profile;
    if (held->offer != NULL && profile->offer != NULL) {
        return bytes_equal(message_pack(&held->offer->base, scratch),
                           message_pack(&profile->offer->base, scratch));
    }
    return bytes_equal(message_pack(&held->base, scratch), message_pack(&profile->base, scratch));
}

uint32_t seats_connected(const struct seats *seats)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < seats->count; i++) {
        count += seats->all[i].link != NO_LINK;
    }
    return count;
}

bool seats_are_ready(const struct seats *seats)
{
    for (uint32_t i = 0; i < seats->count; i++) {
        if (seats->sites[i].state != SITE_IDLE && !seat_is_removed(seats, i)) {
            return false;
        }
    }
    return true;
}

bool seat_check_profile(const N3pc__Question *question, const N3pc__Profile *profile,
                        struct error *error)
{
    const N3pc__KeyOffer *offer = profile->offer;
    if (!question->secure && offer == NULL) {
        return profile_check(question, profile, error);
    }
    return (question->secure && offer != NULL && offer->key.len == OFFERED_KEY_BYTES &&
            n3pc__key_offer__get_packed_size(offer) <= OFFER_LIMIT) ||
           error_set(error, ERROR_PEER,
                     "malformed profile: its key for the masks is missing, bad or not asked for");
}

/* ---- Coming and going ---- */

static void start_absence(struct seat *seat, double since)
{
    if (isinf(seat->absent_since)) {
        seat->absent_since = since;
    }
}

/* Works out the site's state and deadlines anew, after anything about the seat has changed. */
static void refresh(struct seats *seats, uint32_t index)
{
    struct seat *seat = &seats->all[index];
    struct site_progress *site = &seats->sites[index];
    if (site->state == SITE_REMOVED) {
        return;
    }
    const double now = seats->timer->now;
    const double due = seats->asking.time + seats->plan->round_timeout;
    enum site_state state = SITE_IDLE;
    site->removal_at = INFINITY;
    const bool is_idle =
        seat->link != NO_LINK && (seat->debt == OWES_NOTHING || seat->debt == HAS_REPLIED);
    if (site->state == SITE_IDLE && !is_idle) {
        seat->absent_since += now - site->since;
    }
    if (seat->link == NO_LINK) {
        state = SITE_LOST;
        start_absence(seat, now);
    } else if (seat->debt == OWES_LATE_REPLY || (seat->debt == OWES_REPLY && now >= due)) {
        state = SITE_LATE;
        start_absence(seat, due);
    } else if (seat->debt == OWES_REPLY) {
        state = SITE_WORKING;
        timer_wake_at(seats->timer, due);
    }
    if (state == SITE_LOST || state == SITE_LATE) {
        site->removal_at = seat->absent_since + seats->plan->grace;
        timer_wake_at(seats->timer, site->removal_at);
    }
    if (state != site->state) {
        site->state = state;
        site->since = now;
    }
}

/* Moves the seats from `from` on, so that they start at `to`. */
static void shift(struct seats *seats, uint32_t from, uint32_t to)
{
    const uint32_t moved = seats->count - from;
    memmove(seats->all + to, seats->all + from, moved * sizeof *seats->all);
    memmove(seats->sites + to, seats->sites + from, moved * sizeof *seats->sites);
    seats->count = to + moved;
    if (moved > 0 || to < from) {
        links_shift_seats(seats->links, from, to);
    }
}

void seat_describe(struct seats *seats, uint32_t index, const N3pc__Profile *profile)
{
    struct seat *seat = &seats->all[index];
    arena_reset(&seat->storage);
    *seat->profile = *(N3pc__Profile *)message_copy(&profile->base, &seat->storage);
}

void seat_renew(struct seats *seats, uint32_t index, const N3pc__Profile *profile)
{
    struct site_progress *site = &seats->sites[index];
    seat_describe(seats, index, profile);
    site->rows = profile->offer == NULL ? profile->rows : 0;
    site->rows_left_out = profile->offer == NULL ? profile->rows_left_out : 0;
    site->state = site->state == SITE_REMOVED ? SITE_LOST : site->state;
    seats->members_changed = true;
}

/* Until the start the seats are kept in order of name, so that the sums, and with them the
 * result's last bits, do not depend on who connected first. */
uint32_t seats_add(struct seats *seats, const char *name, const N3pc__Profile *profile)
{
    assert(seats->absent == 0);
    uint32_t index = seats->count;
    while (!seats->is_fixed && index > 0 && strcmp(seats->sites[index - 1].name, name) > 0) {
        index--;
    }
    size_t capacity = seats->capacity;
    seats->all = memory_reserve(seats->all, &capacity, seats->count + 1, sizeof *seats->all);
    seats->sites =
        memory_reserve(seats->sites, &seats->capacity, seats->count + 1, sizeof *seats->sites);
    shift(seats, index, index + 1);

    seats->all[index] = (struct seat){
        .link = NO_LINK,
        .level = PROTOCOL_LEVEL,
        .profile = memory_zeroed(1, sizeof *profile),
        .absent_since = INFINITY,
    };
    seats->sites[index] = (struct site_progress){.state = SITE_LOST, .since = seats->timer->now};
    snprintf(seats->sites[index].name, sizeof seats->sites[index].name, "%s", name);
    seat_renew(seats, index, profile);
    return index;
}

void seat_forget(struct seats *seats, uint32_t index)
{
    struct seat *seat = &seats->all[index];
    seats->must_restart = true;
    seat->generation += !seat->needs_job;
    seat->needs_job = true;
    seat->is_fresh = true;
    seat->debt = OWES_NOTHING;
}

static void send_request(struct seats *seats, const struct seat *seat)
{
    links_send_frame(seats->links, seat->link, buffer_bytes(&seat->request),
                     seats->asking.reply_limit);
}

void seat_take_link(struct seats *seats, uint32_t index, uint32_t id, bool is_rejoin)
{
    struct seat *seat = &seats->all[index];
    seat->link = id;
    seat->instance = links_at(seats->links, id)->instance;
    seat->level = links_at(seats->links, id)->level;
    seats->sites[index].rejoins += is_rejoin;
    links_seat(seats->links, id, index);
    seats_bill(seats, id);
    if (seat->debt == OWES_REPLY) {
        send_request(seats, seat);
    } else if (!seat->needs_job || !seats->is_fixed) {
        seat->absent_since = INFINITY;
    }
    refresh(seats, index);
}

void seat_lose_link(struct seats *seats, uint32_t index)
{
    struct seat *seat = &seats->all[index];
    seat->link = NO_LINK;
    if (seat->debt == OWES_LATE_REPLY || (seat->debt == OWES_REPLY && !seats->asking.is_patient)) {
        seat_forget(seats, index);
    }
    refresh(seats, index);
}

void seat_expel(struct seats *seats, uint32_t index, const char *cause)
{
    seat_forget(seats, index);
    if (seats->all[index].link != NO_LINK) {
        links_refuse(seats->links, seats->all[index].link, N3PC__REFUSAL__CAUSE__PROTOCOL, "%s",
                     cause);
        seat_lose_link(seats, index);
    }
}

/* Before the start, a seat can go without a trace. */
static void drop(struct seats *seats, uint32_t index)
{
    seats->traffic.sent -= seats->sites[index].bytes_down;
    seats->traffic.received -= seats->sites[index].bytes_up;
    free_seat(&seats->all[index]);
    shift(seats, index + 1, index);
}

void seat_remove(struct seats *seats, uint32_t index)
{
    if (!seats->is_fixed) {
        drop(seats, index);
        return;
    }
    struct seat *seat = &seats->all[index];
    if (seat->link != NO_LINK) {
        links_refuse(seats->links, seat->link, N3PC__REFUSAL__CAUSE__NO_ROOM,
                     "it was removed from the run, because it did not answer in time");
        seat->link = NO_LINK;
    }
    seat_forget(seats, index);
    seat->absent_since = INFINITY;
    seats->sites[index].state = SITE_REMOVED;
    seats->sites[index].since = seats->timer->now;
    seats->members_changed = true;
}

void seats_drop_lost(struct seats *seats)
{
    for (uint32_t i = seats->count; i-- > 0;) {
        if (seats->all[i].link == NO_LINK) {
            drop(seats, i);
        }
    }
}

void seats_fix(struct seats *seats)
{
    for (uint32_t i = 0; i < seats->count; i++) {
        seats->sites[i].since = 0;
    }
    seats->is_fixed = true;
}

void seats_list_absent(struct seats *seats)
{
    const struct names named = seats->plan->sites;
    for (size_t i = 0; seats->is_fixed && seats->count + seats->absent < named.count; i++) {
        if (seats_find(seats, named.items[i]) == NO_SEAT) {
            const size_t index = (size_t)seats->count + seats->absent++;
            seats->sites =
                memory_reserve(seats->sites, &seats->capacity, index + 1, sizeof *seats->sites);
            seats->sites[index] = (struct site_progress){.state = SITE_REMOVED};
            snprintf(seats->sites[index].name, sizeof seats->sites[index].name, "%s",
                     named.items[i]);
        }
    }
}

void seats_note_restart(struct seats *seats)
{
    seats->must_restart = false;
    seats->members_changed = false;
}

/* ---- Requests and replies ---- */

void seats_begin_exchange(struct seats *seats, size_t reply_limit, bool is_patient)
{
    seats->asking = (struct asking){seats->timer->now, reply_limit, is_patient};
}

void seat_ask(struct seats *seats, uint32_t index, struct bytes request, uint32_t sequence,
              uint32_t turn)
{
    struct seat *seat = &seats->all[index];
    buffer_assign(&seat->request, request);
    seat->needs_job = false;
    seat->debt = OWES_REPLY;
    seat->sequence = sequence;
    seat->last_turn = turn;
    if (seat->link != NO_LINK) {
        send_request(seats, seat);
    }
    refresh(seats, index);
}

void seat_hold_reply(struct seats *seats, uint32_t index, struct bytes frame)
{
    seats->all[index].debt = HAS_REPLIED;
    buffer_assign(&seats->all[index].reply, frame);
    refresh(seats, index);
}

void seat_settle(struct seats *seats, uint32_t index)
{
    seats->all[index].debt = OWES_NOTHING;
    seats->all[index].absent_since = INFINITY;
    refresh(seats, index);
}

void seat_credit(struct seats *seats, uint32_t index, const N3pc__Reply *reply, bool by_method)
{
    seats->all[index].is_fresh &= !by_method;
    seats->sites[index].hessians += reply->computed_hessian != 0;
    seats->hessians += reply->computed_hessian != 0;
}

void seat_check_time(struct seats *seats, uint32_t index)
{
    struct seat *seat = &seats->all[index];
    refresh(seats, index);
    if (seats->sites[index].state == SITE_LATE && seat->debt == OWES_REPLY &&
        !seats->asking.is_patient) {
        seat_forget(seats, index);
        seat->debt = OWES_LATE_REPLY;
    }
}

void seats_allow_for(struct seats *seats, double seconds)
{
    if (seats->asking.time == seats->timer->now) {
        seats->asking.time += seconds;
    }
}

/* ---- Totals ---- */

void seats_bill(struct seats *seats, uint32_t id)
{
    const uint32_t index = links_at(seats->links, id)->seat;
    if (index != NO_SEAT) {
        const struct traffic due = links_bill(seats->links, id);
        seats->sites[index].bytes_down += due.sent;
        seats->sites[index].bytes_up += due.received;
        seats->traffic.sent += due.sent;
        seats->traffic.received += due.received;
    }
}

void seat_count_apart(struct seats *seats, uint32_t index, size_t reply_size)
{
    const size_t request_size = seats->all[index].request.size;
    seats->monitor_traffic.sent += request_size;
    seats->monitor_traffic.received += reply_size;
    seats->traffic.sent -= request_size;
    seats->traffic.received -= reply_size;
    seats->sites[index].bytes_down -= request_size;
    seats->sites[index].bytes_up -= reply_size;
}

void seats_count_as_paper(struct seats *seats, struct paper_count count)
{
    seats->paper.bits += count.bits;
    seats->paper.row_bytes += count.row_bytes;
}

void seat_set_held_out(struct seats *seats, uint32_t index, struct held_out held_out)
{
    seats->sites[index].held_out = held_out;
}

/* ---- Checkpoints ---- */

void seats_save(const struct seats *seats, N3pc__Checkpoint *saved, struct arena *arena)
{
    saved->monitor_bytes_up = seats->monitor_traffic.received;
    saved->monitor_bytes_down = seats->monitor_traffic.sent;
    saved->paper_bits = seats->paper.bits;
    saved->row_bytes = seats->paper.row_bytes;
    saved->n_sites = seats->count;
    saved->sites = arena_take(arena, seats->count, sizeof(N3pc__SavedSite *));
    for (uint32_t i = 0; i < seats->count; i++) {
        const struct site_progress *site = &seats->sites[i];
        N3pc__SavedSite *copy = saved->sites[i] = arena_take(arena, 1, sizeof *copy);
        n3pc__saved_site__init(copy);
        copy->name = (char *)site->name;
        copy->profile = seats->all[i].profile;
        copy->removed = seat_is_removed(seats, i);
        copy->bytes_up = site->bytes_up;
        copy->bytes_down = site->bytes_down;
        copy->hessians = site->hessians;
        copy->rejoins = site->rejoins;
    }
}

static void restore_seat(struct seats *seats, const N3pc__SavedSite *saved)
{
    const uint32_t index = seats_add(seats, saved->name, saved->profile);
    struct site_progress *site = &seats->sites[index];
    site->state = saved->removed ? SITE_REMOVED : SITE_LOST;
    site->bytes_up = saved->bytes_up;
    site->bytes_down = saved->bytes_down;
    site->hessians = saved->hessians;
    site->rejoins = saved->rejoins;
    seats->traffic.received += saved->bytes_up;
    seats->traffic.sent += saved->bytes_down;
    seats->hessians += saved->hessians;
    if (!saved->removed) {
        /* The outage was ours. */
        seats->all[index].absent_since = seats->timer->now + RECONNECT_SECONDS;
    }
    refresh(seats, index);
}

bool seats_restore(struct seats *seats, const N3pc__Checkpoint *saved,
                   const N3pc__Question *question, struct error *error)
{
    seats->is_fixed = true;
    seats->monitor_traffic = (struct traffic){saved->monitor_bytes_down, saved->monitor_bytes_up};
    seats->paper = (struct paper_count){saved->paper_bits, saved->row_bytes};
    for (size_t i = 0; i < saved->n_sites; i++) {
        const N3pc__SavedSite *site = saved->sites[i];
        if (site->profile == NULL || seats_find(seats, site->name) != NO_SEAT) {
            return error_set(error, ERROR_INPUT, "a site is incomplete, or is there twice");
        }
        if (!site_name_check(site->name, error) ||
            !seat_check_profile(question, site->profile, error)) {
            return false;
        }
        restore_seat(seats, site);
    }
    return true;
}
