/* From a new link to a seat: the hello, the profile, and who may sit where.
 *
 * A name's seat may be held by a link that is dead without our knowing it yet. A different
 * process that asks for it therefore contends: it gets the seat if that link closes, and is
 * refused if that link shows life. */
#include <stdio.h>
#include <string.h>

#include "common/util/number.h"
#include "common/wire/frame.h"
#include "common/wire/protocol.h"
#include "server/engine/state.h"

enum {
    MOST_UNSEATED_OF_A_NAME = 4,
    SPARE_UNSEATED = 256, /* beyond one for each site */
};

static bool check_name(const struct link *link, const char *name, struct error *error)
{
    if (!site_name_check(name, error)) {
        return false;
    }
    return !link->is_certified || strcmp(name, link->name) == 0 ||
           error_set(error, ERROR_PEER, "it calls itself '%s', but its certificate names '%s'",
                     name, link->name);
}

/* Links that have said hello but hold no seat are bounded, so that no site can use up the server's
 * connections. Of those under this name, or any if it is NULL, the oldest makes way. */
static void limit_unseated(struct coordinator *c, const char *name, uint32_t most)
{
    uint32_t count = 0;
    uint32_t oldest = NO_LINK;
    for (uint32_t id = 0; id < c->link_count; id++) {
        const struct link *link = &c->links[id];
        const bool unseated = link->state == LINK_AWAITS_PROFILE || link->state == LINK_CONTENDS;
        if (unseated && (name == NULL || strcmp(link->name, name) == 0)) {
            oldest = count++ == 0 || link->since < c->links[oldest].since ? id : oldest;
        }
    }
    if (count >= most) {
        link_close(c, oldest);
    }
}

/* A site may have to read a large table before it can describe it. */
static double profile_patience(const struct coordinator *c)
{
    return c->plan->round_timeout + c->plan->grace + OPENING_SILENCE_SECONDS;
}

void admit_hello(struct coordinator *c, uint32_t id, const N3pc__Hello *hello)
{
    struct link *link = &c->links[id];
    struct error error;
    if (hello->version != PROTOCOL_VERSION) {
        link_refuse(c, id, N3PC__REFUSAL__CAUSE__VERSION,
                    "the client speaks protocol version %u, and the server speaks version %d",
                    hello->version, PROTOCOL_VERSION);
        return;
    }
    if (!check_name(link, hello->name, &error)) {
        link_refuse(c, id, N3PC__REFUSAL__CAUSE__NAME, "%s", error.message);
        return;
    }
    limit_unseated(c, hello->name, MOST_UNSEATED_OF_A_NAME);
    limit_unseated(c, NULL, c->plan->clients + SPARE_UNSEATED);
    snprintf(link->name, sizeof link->name, "%s", hello->name);
    link->instance = hello->instance;
    link->wants_model = hello->wants_model != 0;
    link->state = LINK_AWAITS_PROFILE;
    wake_at(c, link->since + profile_patience(c));

    N3pc__Welcome welcome = N3PC__WELCOME__INIT;
    welcome.question = &c->question;
    welcome.silence_seconds = link_silence_seconds(c);
    N3pc__ServerMessage message = N3PC__SERVER_MESSAGE__INIT;
    message.body_case = N3PC__SERVER_MESSAGE__BODY_WELCOME;
    message.welcome = &welcome;
    link_set_limit(c, id, PROFILE_FRAME_LIMIT);
    link_send(c, id, &message);
}

static bool has_started(const struct coordinator *c)
{
    return c->progress.status != STATUS_GATHERING;
}

/* A stranger must fit the schema as it is. A site that has or had a seat need not, as long as all
 * can agree on a new one: its features and levels may have left the schema together with it. */
static bool data_fit(const struct coordinator *c, uint32_t seat, const N3pc__Profile *profile,
                     struct error *error)
{
    if (!has_started(c) || schema_admits(c->run.schema, profile, error)) {
        return true;
    }
    struct schema *schema = NULL;
    if (seat == NO_SEAT || !stages_agree(c, seat, profile, &schema, error)) {
        return false;
    }
    schema_destroy(schema);
    return true;
}

static void seat_newcomer(struct coordinator *c, uint32_t id, const N3pc__Profile *profile)
{
    const struct link *link = &c->links[id];
    uint32_t seat = seat_find(c, link->name);
    struct error error;
    if (seat == NO_SEAT && c->seat_count >= MAX_CLIENTS) {
        link_refuse(c, id, N3PC__REFUSAL__CAUSE__NO_ROOM, "the run has its limit of %d sites",
                    MAX_CLIENTS);
        return;
    }
    if (!data_fit(c, seat, profile, &error)) {
        link_refuse(c, id, N3PC__REFUSAL__CAUSE__DATA, "its data do not fit the running job: %s",
                    error.message);
        return;
    }
    if (seat == NO_SEAT) {
        seat = seat_add(c, link->name, profile);
    } else {
        c->sites[seat].state = SITE_LOST; /* it was removed, and is so no longer */
        seat_set_profile(c, seat, profile);
    }
    seat_forget(c, seat);
    seat_take_link(c, seat, id);
    c->members_changed = true;
    if (has_started(c)) {
        outbox_log(c->outbox, LOG_INFO, link->name, "joins the running job from %s with %llu row%s",
                   link->address, (unsigned long long)profile->rows, plural(profile->rows));
    } else {
        outbox_log(c->outbox, LOG_INFO, link->name, "joined from %s with %llu row%s (%u of %u)",
                   link->address, (unsigned long long)profile->rows, plural(profile->rows),
                   seats_connected(c), c->plan->clients);
    }
}

static void seat_again(struct coordinator *c, uint32_t id, uint32_t index,
                       const N3pc__Profile *profile)
{
    const struct link *link = &c->links[id];
    struct seat *seat = &c->seats[index];
    const bool same_data = seat_has_profile(c, index, profile);
    struct error error;
    if (!same_data && !data_fit(c, index, profile, &error)) {
        link_refuse(c, id, N3PC__REFUSAL__CAUSE__DATA, "its new data do not fit the job: %s",
                    error.message);
        return;
    }
    if (seat->link != NO_LINK) {
        link_close(c, seat->link);
        seat_lose_link(c, index);
    }
    if (!same_data) {
        seat_set_profile(c, index, profile);
        c->members_changed = true;
        outbox_log(c->outbox, LOG_WARNING, link->name,
                   "is back with different data (%llu row%s), which replace its old share",
                   (unsigned long long)profile->rows, plural(profile->rows));
    }
    if (!same_data || link->instance != seat->instance) {
        seat_forget(c, index);
    }
    if (same_data) {
        outbox_log(c->outbox, LOG_INFO, link->name, "is back from %s, and %s", link->address,
                   seat->needs_job ? "starts its share afresh" : "goes on where it was");
    }
    c->sites[index].rejoins++;
    seat_take_link(c, index, id);
}

static void place(struct coordinator *c, uint32_t id, const N3pc__Profile *profile)
{
    struct link *link = &c->links[id];
    const uint32_t index = seat_find(c, link->name);
    if (index == NO_SEAT || seat_is_removed(c, index)) {
        seat_newcomer(c, id, profile);
    } else if (c->seats[index].link == NO_LINK || c->seats[index].instance == link->instance) {
        seat_again(c, id, index, profile);
    } else {
        if (link->state != LINK_CONTENDS) {
            link->profile = message_copy(&profile->base, &link->storage);
        }
        link->state = LINK_CONTENDS;
        link->since = c->now;
        c->seats[index].is_contended = true;
    }
}

void admit_profile(struct coordinator *c, uint32_t id, const N3pc__Profile *profile)
{
    struct error error;
    if (!profile_check(&c->question, profile, &error)) {
        link_refuse(c, id, N3PC__REFUSAL__CAUSE__PROTOCOL, "%s", error.message);
        return;
    }
    place(c, id, profile);
}

void admit_contenders(struct coordinator *c, uint32_t seat)
{
    if (!c->seats[seat].is_contended) {
        return;
    }
    char name[sizeof c->sites[seat].name];
    memcpy(name, c->sites[seat].name, sizeof name);
    const bool holder_is_alive = c->seats[seat].link != NO_LINK;
    c->seats[seat].is_contended = false;

    for (uint32_t id = 0; id < c->link_count; id++) {
        const struct link *link = &c->links[id];
        if (link->state != LINK_CONTENDS || strcmp(link->name, name) != 0) {
            continue;
        }
        if (!holder_is_alive) {
            place(c, id, link->profile);
        } else if (c->now - link->since >= HEARTBEAT_SECONDS / 2.0) {
            link_refuse(c, id, N3PC__REFUSAL__CAUSE__NAME,
                        "the name '%s' is taken by a client that is still connected", name);
        } else {
            /* This sign of life may have been on its way when the holder died. */
            c->seats[seat].is_contended = true;
        }
    }
}

void admit_check_deadlines(struct coordinator *c)
{
    const double patience = profile_patience(c);
    for (uint32_t id = 0; id < c->link_count; id++) {
        const struct link *link = &c->links[id];
        if (link->state != LINK_AWAITS_PROFILE) {
            continue;
        }
        if (c->now < link->since + patience) {
            wake_at(c, link->since + patience);
        } else {
            link_refuse(c, id, N3PC__REFUSAL__CAUSE__PROTOCOL,
                        "it did not describe its data within %g s", patience);
        }
    }
}
