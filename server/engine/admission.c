#include "server/engine/admission.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/util/number.h"
#include "common/wire/frame.h"
#include "server/engine/width.h"

enum {
    MOST_UNSEATED_OF_A_NAME = 4,
    SPARE_UNSEATED = 256, /* beyond one for each site */
};

struct contender {
    uint32_t link;
    const N3pc__Profile *profile; /* made in `storage` */
    struct arena storage;
};

struct admission admission_make(struct seats *seats, const struct stages *stages)
{
    return (struct admission){.seats = seats, .stages = stages};
}

void admission_free(struct admission *admission)
{
    for (size_t i = 0; i < admission->contender_count; i++) {
        arena_free(&admission->contenders[i].storage);
    }
    free(admission->contenders);
}

/* ---- The welcome ---- */

/* Of the links with no seat under this name, or any if it is NULL, the oldest makes way once there
 * are `most`. So no site can use up the server's connections. */
static void limit_unseated(struct links *links, const char *name, uint32_t most)
{
    uint32_t count = 0;
    uint32_t oldest = NO_LINK;
    for (uint32_t id = 0; id < links->count; id++) {
        const struct link *link = links_at(links, id);
        const bool unseated = link->state == LINK_AWAITS_PROFILE || link->state == LINK_CONTENDS;
        if (unseated && (name == NULL || strcmp(link->name, name) == 0)) {
            oldest = count++ == 0 || link->since < links_at(links, oldest)->since ? id : oldest;
        }
    }
    if (count >= most) {
        links_close(links, oldest);
    }
}

/* A site may have to read a large table before it can describe it. */
static double profile_patience(const struct plan *plan)
{
    return plan->round_timeout + plan->grace + OPENING_SILENCE_SECONDS;
}

void admission_welcome(struct admission *admission, uint32_t id)
{
    struct seats *seats = admission->seats;
    limit_unseated(seats->links, links_at(seats->links, id)->name, MOST_UNSEATED_OF_A_NAME);
    limit_unseated(seats->links, NULL, seats->plan->clients + SPARE_UNSEATED);
    const struct job *job = &seats->plan->job;
    links_welcome(seats->links, id,
                  (struct invitation){&admission->stages->question, admission->stages->nonce,
                                      job_level(job), job->needs_rows});
    timer_wake_at(seats->timer, seats->timer->now + profile_patience(seats->plan));
}

void admission_check_time(struct admission *admission)
{
    struct seats *seats = admission->seats;
    struct links *links = seats->links;
    const double patience = profile_patience(seats->plan);
    for (uint32_t id = 0; id < links->count; id++) {
        if (links_at(links, id)->state != LINK_AWAITS_PROFILE) {
            continue;
        }
        const double left = links_at(links, id)->since + patience - links->now;
        if (left > 0) {
            timer_wake_at(seats->timer, seats->timer->now + left);
        } else {
            links_refuse(links, id, N3PC__REFUSAL__CAUSE__PROTOCOL,
                         "it did not describe its data within %g s", patience);
        }
    }
}

/* ---- The seat ---- */

struct share_text {
    char text[sizeof "  rows" + NUMBER_TEXT_SIZE];
};

/* What a site brings, as far as the server may know. */
static struct share_text share_text(const N3pc__Profile *profile)
{
    struct share_text share = {"a new key"};
    if (profile->offer == NULL) {
        snprintf(share.text, sizeof share.text, "%llu row%s", (unsigned long long)profile->rows,
                 plural(profile->rows));
    }
    return share;
}

static void log_newcomer(const struct seats *seats, const struct link *link,
                         const N3pc__Profile *profile)
{
    struct outbox *outbox = seats->links->outbox;
    if (seats->is_fixed) {
        outbox_log(outbox, LOG_INFO, link->name, "joins the running job from %s with %s",
                   link->address, share_text(profile).text);
    } else {
        outbox_log(outbox, LOG_INFO, link->name, "joined from %s with %s (%u of %u)", link->address,
                   share_text(profile).text, seats_connected(seats), seats->plan->clients);
    }
}

/* `seat` is NO_SEAT, or the one from which the site was removed. */
static void seat_newcomer(struct admission *admission, uint32_t id, uint32_t seat,
                          const N3pc__Profile *profile)
{
    struct seats *seats = admission->seats;
    const struct link *link = links_at(seats->links, id);
    struct error error;
    if (seat == NO_SEAT && seats->count >= MAX_CLIENTS) {
        links_refuse(seats->links, id, N3PC__REFUSAL__CAUSE__NO_ROOM,
                     "the run has its limit of %d sites", MAX_CLIENTS);
        return;
    }
    if (!width_admits(admission->stages->shape, link->level, &error) ||
        !stages_admit(admission->stages, seat, profile, &error)) {
        links_refuse(seats->links, id, N3PC__REFUSAL__CAUSE__DATA,
                     "its data do not fit the running job: %s", error.message);
        return;
    }
    if (seat == NO_SEAT) {
        seat = seats_add(seats, link->name, profile);
    } else {
        seat_renew(seats, seat, profile);
    }
    seat_forget(seats, seat);
    seat_take_link(seats, seat, id, false);
    log_newcomer(seats, link, profile);
}

static void seat_again(struct admission *admission, uint32_t id, uint32_t index,
                       const N3pc__Profile *profile)
{
    struct seats *seats = admission->seats;
    struct links *links = seats->links;
    const struct link *link = links_at(links, id);
    const struct seat *seat = &seats->all[index];
    const bool same_data = seat_has_profile(seats, index, profile);
    struct error error;
    if (!width_admits(admission->stages->shape, link->level, &error)) {
        links_refuse(links, id, N3PC__REFUSAL__CAUSE__VERSION, "%s", error.message);
        return;
    }
    if (!same_data && !stages_admit(admission->stages, index, profile, &error)) {
        links_refuse(links, id, N3PC__REFUSAL__CAUSE__DATA, "its new data do not fit the job: %s",
                     error.message);
        return;
    }
    if (seat->link != NO_LINK) {
        links_close(links, seat->link);
        seat_lose_link(seats, index);
    }
    if (!same_data || link->instance != seat->instance) {
        seat_forget(seats, index);
    }
    if (same_data) {
        outbox_log(links->outbox, LOG_INFO, link->name, "is back from %s, and %s", link->address,
                   seat->needs_job ? "starts its share afresh" : "goes on where it was");
    } else if (profile->offer != NULL) {
        seat_renew(seats, index, profile);
        outbox_log(links->outbox, LOG_INFO, link->name, "is back from %s with a new key",
                   link->address);
    } else {
        seat_renew(seats, index, profile);
        outbox_log(links->outbox, LOG_WARNING, link->name,
                   "is back with different data (%llu row%s), which replace its old share",
                   (unsigned long long)profile->rows, plural(profile->rows));
    }
    seat_take_link(seats, index, id, true);
}

/* Whether another process holds the seat that this link asks for. */
static bool is_taken(const struct seats *seats, uint32_t id)
{
    const struct link *link = links_at(seats->links, id);
    const uint32_t index = seats_find(seats, link->name);
    return index != NO_SEAT && seats->all[index].link != NO_LINK &&
           seats->all[index].instance != link->instance;
}

static void place(struct admission *admission, uint32_t id, const N3pc__Profile *profile)
{
    const struct seats *seats = admission->seats;
    const uint32_t index = seats_find(seats, links_at(seats->links, id)->name);
    if (index == NO_SEAT || seat_is_removed(seats, index)) {
        seat_newcomer(admission, id, index, profile);
    } else {
        seat_again(admission, id, index, profile);
    }
}

/* ---- Contenders ---- */

/* Drops those that have been seated, refused or closed. */
static void prune_contenders(struct admission *admission)
{
    size_t kept = 0;
    for (size_t i = 0; i < admission->contender_count; i++) {
        struct contender *contender = &admission->contenders[i];
        if (links_at(admission->seats->links, contender->link)->state == LINK_CONTENDS) {
            admission->contenders[kept++] = *contender;
        } else {
            arena_free(&contender->storage);
        }
    }
    admission->contender_count = kept;
}

static void contend(struct admission *admission, uint32_t id, const N3pc__Profile *profile)
{
    prune_contenders(admission);
    admission->contenders =
        memory_reserve(admission->contenders, &admission->contender_capacity,
                       admission->contender_count + 1, sizeof *admission->contenders);
    struct contender *contender = &admission->contenders[admission->contender_count++];
    *contender = (struct contender){.link = id};
    contender->profile = message_copy(&profile->base, &contender->storage);
    links_contend(admission->seats->links, id);
}

void admission_take_profile(struct admission *admission, uint32_t id, const N3pc__Profile *profile)
{
    struct error error;
    if (!seat_check_profile(&admission->stages->question, profile, &error)) {
        links_refuse(admission->seats->links, id, N3PC__REFUSAL__CAUSE__PROTOCOL, "%s",
                     error.message);
    } else if (is_taken(admission->seats, id)) {
        contend(admission, id, profile);
    } else {
        place(admission, id, profile);
    }
}

void admission_note_life(struct admission *admission, uint32_t id)
{
    struct links *links = admission->seats->links;
    const char *name = links_at(links, id)->name;
    prune_contenders(admission);
    for (size_t i = 0; i < admission->contender_count; i++) {
        const uint32_t rival = admission->contenders[i].link;
        /* An earlier sign of life may have been on its way when the holder died. */
        if (strcmp(links_at(links, rival)->name, name) == 0 &&
            links->now - links_at(links, rival)->since >= HEARTBEAT_SECONDS / 2.0) {
            links_refuse(links, rival, N3PC__REFUSAL__CAUSE__NAME,
                         "the name '%s' is taken by a client that is still connected", name);
        }
    }
}

bool admission_fill_vacancies(struct admission *admission)
{
    const struct seats *seats = admission->seats;
    bool found = false;
    prune_contenders(admission);
    for (size_t i = 0; i < admission->contender_count; i++) {
        const struct contender *contender = &admission->contenders[i];
        const uint32_t seat = seats_find(seats, links_at(seats->links, contender->link)->name);
        if (seat == NO_SEAT || seats->all[seat].link == NO_LINK) {
            place(admission, contender->link, contender->profile);
            found = true;
        }
    }
    return found;
}
