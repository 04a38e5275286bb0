/* The sites' places in the run: what each owes, and when it is given up on.
 *
 * A seat is absent from when it loses its link or its reply is overdue, until it next does
 * something useful. Merely reconnecting does not count, or a client that crashes in every round
 * would hold the run for ever. But its grace stands still while it is there and owes nothing. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/wire/protocol.h"
#include "server/engine/state.h"

uint32_t seat_find(const struct coordinator *c, const char *name)
{
    for (uint32_t i = 0; i < c->seat_count; i++) {
        if (strcmp(c->sites[i].name, name) == 0) {
            return i;
        }
    }
    return NO_SEAT;
}

bool seat_is_removed(const struct coordinator *c, uint32_t seat)
{
    return c->sites[seat].state == SITE_REMOVED;
}

/* Moves the seats from `from` on, so that they start at `to`. */
static void shift_seats(struct coordinator *c, uint32_t from, uint32_t to)
{
    const uint32_t moved = c->seat_count - from;
    memmove(c->seats + to, c->seats + from, moved * sizeof *c->seats);
    memmove(c->sites + to, c->sites + from, moved * sizeof *c->sites);
    c->seat_count = to + moved;
    c->progress.site_count = c->seat_count;
    for (size_t id = 0; moved > 0 && id < c->link_count; id++) {
        uint32_t *seat = &c->links[id].seat;
        if (c->links[id].state != LINK_FREE && *seat != NO_SEAT && *seat >= from) {
            *seat = *seat - from + to;
        }
    }
}

void seat_set_profile(struct coordinator *c, uint32_t seat, const N3pc__Profile *profile)
{
    arena_reset(&c->seats[seat].storage);
    c->seats[seat].profile = message_copy(&profile->base, &c->seats[seat].storage);
    c->sites[seat].rows = profile->rows;
    c->sites[seat].rows_left_out = profile->rows_left_out;
    for (uint32_t i = 0; i < c->run.member_count; i++) {
        if (c->run.members[i].seat == seat) {
            c->run.members[i].profile = c->seats[seat].profile;
        }
    }
}

bool seat_has_profile(struct coordinator *c, uint32_t seat, const N3pc__Profile *profile)
{
    return bytes_equal(message_pack(&c->seats[seat].profile->base, &c->workspace.scratch),
                       message_pack(&profile->base, &c->workspace.scratch));
}

/* Until the start the seats are kept in order of name, so that the sums, and with them the
 * result's last bits, do not depend on who connected first. */
uint32_t seat_add(struct coordinator *c, const char *name, const N3pc__Profile *profile)
{
    uint32_t index = c->seat_count;
    while (c->progress.status == STATUS_GATHERING && index > 0 &&
           strcmp(c->sites[index - 1].name, name) > 0) {
        index--;
    }
    size_t capacity = c->seat_capacity;
    c->seats = memory_reserve(c->seats, &capacity, c->seat_count + 1, sizeof *c->seats);
    c->sites = memory_reserve(c->sites, &c->seat_capacity, c->seat_count + 1, sizeof *c->sites);
    c->progress.sites = c->sites;
    shift_seats(c, index, index + 1);

    c->seats[index] = (struct seat){.link = NO_LINK, .absent_since = INFINITY};
    c->sites[index] = (struct site_progress){.state = SITE_LOST, .since = c->now};
    snprintf(c->sites[index].name, sizeof c->sites[index].name, "%s", name);
    seat_set_profile(c, index, profile);
    return index;
}

void seat_free(struct seat *seat)
{
    arena_free(&seat->storage);
    buffer_free(&seat->request);
    buffer_free(&seat->reply);
}

/* Before the start, a seat can go without a trace. */
static void drop_seat(struct coordinator *c, uint32_t index)
{
    for (size_t id = 0; id < c->link_count; id++) {
        if (c->links[id].seat == index) {
            c->links[id].seat = NO_SEAT;
        }
    }
    c->traffic.sent -= c->sites[index].bytes_down;
    c->traffic.received -= c->sites[index].bytes_up;
    seat_free(&c->seats[index]);
    shift_seats(c, index + 1, index);
}

void seats_drop_lost(struct coordinator *c)
{
    for (uint32_t i = c->seat_count; i-- > 0;) {
        if (c->seats[i].link == NO_LINK) {
            drop_seat(c, i);
        }
    }
}

static void start_absence(struct seat *seat, double since)
{
    if (isinf(seat->absent_since)) {
        seat->absent_since = since;
    }
}

void seat_refresh(struct coordinator *c, uint32_t index)
{
    struct seat *seat = &c->seats[index];
    struct site_progress *site = &c->sites[index];
    if (site->state == SITE_REMOVED) {
        return;
    }
    const double due = c->wave.asked_at + c->plan->round_timeout;
    enum site_state state = SITE_IDLE;
    site->removal_at = INFINITY;
    const bool is_idle =
        seat->link != NO_LINK && (seat->debt == OWES_NOTHING || seat->debt == HAS_REPLIED);
    if (site->state == SITE_IDLE && !is_idle) {
        seat->absent_since += c->now - site->since;
    }
    if (seat->link == NO_LINK) {
        state = SITE_LOST;
        start_absence(seat, c->now);
    } else if (seat->debt == OWES_LATE_REPLY || (seat->debt == OWES_REPLY && c->now >= due)) {
        state = SITE_LATE;
        start_absence(seat, due);
    } else if (seat->debt == OWES_REPLY) {
        state = SITE_WORKING;
        wake_at(c, due);
    }
    if (state == SITE_LOST || state == SITE_LATE) {
        site->removal_at = seat->absent_since + c->plan->grace;
        wake_at(c, site->removal_at);
    }
    if (state != site->state) {
        site->state = state;
        site->since = c->now;
    }
}

/* What the server holds of this site no longer matches what the site holds. */
void seat_forget(struct coordinator *c, uint32_t index)
{
    struct seat *seat = &c->seats[index];
    const bool was_in_wave = seat->debt == OWES_REPLY || seat->debt == HAS_REPLIED;
    c->wave.is_spoilt |= was_in_wave && c->wave.kind == WAVE_EVERYONE;
    c->must_restart = true;
    seat->generation += !seat->needs_job;
    seat->needs_job = true;
    seat->is_fresh = true;
    seat->debt = OWES_NOTHING;
}

void seat_take_link(struct coordinator *c, uint32_t index, uint32_t id)
{
    struct seat *seat = &c->seats[index];
    seat->link = id;
    seat->instance = c->links[id].instance;
    link_seat(c, id, index);
    if (seat->debt == OWES_REPLY) {
        link_set_limit(c, id, reply_frame_limit(c->run.dimension));
        outbox_send(c->outbox, id, buffer_bytes(&seat->request));
    } else if (!seat->needs_job || c->progress.status == STATUS_GATHERING) {
        seat->absent_since = INFINITY;
    }
    seat_refresh(c, index);
}

void seat_lose_link(struct coordinator *c, uint32_t index)
{
    struct seat *seat = &c->seats[index];
    seat->link = NO_LINK;
    if (seat->debt == OWES_LATE_REPLY || (seat->debt == OWES_REPLY && !c->wave.is_patient)) {
        seat_forget(c, index);
    }
    seat_refresh(c, index);
}

/* It may come back mended, so it gets the same grace as one that was lost. */
void seat_expel(struct coordinator *c, uint32_t index, const char *cause)
{
    seat_forget(c, index);
    if (c->seats[index].link != NO_LINK) {
        link_refuse(c, c->seats[index].link, N3PC__REFUSAL__CAUSE__PROTOCOL, "%s", cause);
        seat_lose_link(c, index);
    }
    admit_contenders(c, index);
}

bool seats_are_ready(const struct coordinator *c)
{
    for (uint32_t i = 0; i < c->seat_count; i++) {
        if (c->sites[i].state != SITE_IDLE && c->sites[i].state != SITE_REMOVED) {
            return false;
        }
    }
    return true;
}

uint32_t seats_connected(const struct coordinator *c)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < c->seat_count; i++) {
        count += c->seats[i].link != NO_LINK;
    }
    return count;
}

static bool is_overdue(const struct coordinator *c, uint32_t index)
{
    return !seat_is_removed(c, index) && c->sites[index].removal_at <= c->now;
}

static void remove_seat(struct coordinator *c, uint32_t index)
{
    outbox_log(c->outbox, LOG_WARNING, c->sites[index].name,
               "removed after %g s of grace; the run goes on without its rows", c->plan->grace);
    if (c->progress.status == STATUS_GATHERING) {
        drop_seat(c, index);
        return;
    }
    struct seat *seat = &c->seats[index];
    if (seat->link != NO_LINK) {
        link_refuse(c, seat->link, N3PC__REFUSAL__CAUSE__NO_ROOM,
                    "it was removed from the run, because it did not answer in time");
        seat->link = NO_LINK;
    }
    seat_forget(c, index);
    seat->absent_since = INFINITY;
    c->sites[index].state = SITE_REMOVED;
    c->sites[index].since = c->now;
    c->members_changed = true;
    admit_contenders(c, index);
}

static void give_up(struct coordinator *c)
{
    struct buffer names = {0};
    for (uint32_t i = 0; i < c->seat_count; i++) {
        if (c->sites[i].state == SITE_LOST || c->sites[i].state == SITE_LATE) {
            buffer_printf(&names, "%s%s", names.size > 0 ? ", " : "", c->sites[i].name);
        }
    }
    stages_end(c, STATUS_CLIENTS_LOST, "lost for longer than the grace of %g s, and %s: %s",
               c->plan->grace,
               c->plan->min_clients == 0 ? "without --min-clients every site is needed"
                                         : "fewer than --min-clients would remain",
               buffer_text(&names));
    buffer_free(&names);
}

static void notice_lateness(struct coordinator *c, uint32_t index)
{
    struct seat *seat = &c->seats[index];
    seat_refresh(c, index);
    if (c->sites[index].state != SITE_LATE) {
        return;
    }
    if (c->sites[index].since == c->now) {
        outbox_log(c->outbox, LOG_WARNING, c->sites[index].name,
                   "is connected, but has not answered within %g s", c->plan->round_timeout);
    }
    if (seat->debt == OWES_REPLY && !c->wave.is_patient) {
        seat_forget(c, index);
        seat->debt = OWES_LATE_REPLY;
    }
}

void seats_check_deadlines(struct coordinator *c)
{
    uint32_t overdue = 0;
    uint32_t removed = 0;
    for (uint32_t i = 0; i < c->seat_count; i++) {
        notice_lateness(c, i);
        overdue += is_overdue(c, i);
        removed += seat_is_removed(c, i);
    }
    if (overdue == 0) {
        return;
    }
    const uint32_t places =
        c->progress.status == STATUS_GATHERING && c->seat_count < c->plan->clients
            ? c->plan->clients
            : c->seat_count;
    if (c->plan->min_clients == 0 || places - removed - overdue < c->plan->min_clients) {
        give_up(c);
        return;
    }
    for (uint32_t i = c->seat_count; i-- > 0;) {
        if (is_overdue(c, i)) {
            remove_seat(c, i);
        }
    }
}
