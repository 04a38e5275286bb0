/* Takes each event to the part of the engine that deals with it. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/wire/frame.h"
#include "server/engine/state.h"

struct coordinator *coordinator_create(const struct plan *plan)
{
    struct coordinator *c = memory_zeroed(1, sizeof *c);
    c->plan = plan;
    c->question = job_question(&plan->job);
    c->origin = NAN;
    c->deadline = INFINITY;
    c->quorum_since = INFINITY;
    c->run = (struct run){
        .job = &plan->job,
        .objective = NAN,
        .gradient_norm = NAN,
        .random = random_stream(plan->job.seed, UINT64_MAX),
        .scratch = &c->workspace.scratch,
    };
    memcpy(c->settings, plan->job.settings, sizeof c->settings);
    c->progress = (struct progress){
        .status = STATUS_GATHERING,
        .settings = c->settings,
        .setting_count = plan->job.setting_count,
        .clients_expected = plan->clients,
        .objective = NAN,
        .gradient_norm = NAN,
    };
    return c;
}

void coordinator_destroy(struct coordinator *c)
{
    if (c == NULL) {
        return;
    }
    stages_free(c);
    for (size_t id = 0; id < c->link_count; id++) {
        arena_free(&c->links[id].storage);
    }
    for (uint32_t i = 0; i < c->seat_count; i++) {
        seat_free(&c->seats[i]);
    }
    workspace_free(&c->workspace);
    arena_free(&c->record_storage);
    buffer_free(&c->record_text);
    buffer_free(&c->farewell.model);
    free(c->links);
    free(c->seats);
    free(c->sites);
    free(c->wave.asked);
    free(c->wave.heard);
    free(c->records);
    free(c);
}

void coordinator_allow_for(struct coordinator *c, double seconds)
{
    if (coordinator_has_ended(c)) {
        c->deadline += seconds;
    } else if (c->wave.asked_at == c->now) {
        c->wave.asked_at += seconds;
    }
}

double coordinator_deadline(const struct coordinator *c)
{
    /* Rounded up, so that a tick at this very time is not found to be early. */
    return isinf(c->deadline) ? c->deadline : c->origin + c->deadline + 1e-6;
}

const struct progress *coordinator_progress(const struct coordinator *c)
{
    return &c->progress;
}

bool coordinator_has_ended(const struct coordinator *c)
{
    return c->progress.status != STATUS_GATHERING && c->progress.status != STATUS_RUNNING;
}

bool coordinator_is_over(const struct coordinator *c)
{
    return c->farewell.is_over;
}

static void offend(struct coordinator *c, uint32_t id, const char *cause)
{
    if (c->links[id].state == LINK_SEATED && !coordinator_has_ended(c)) {
        seat_expel(c, c->links[id].seat, cause);
    } else {
        link_refuse(c, id, N3PC__REFUSAL__CAUSE__PROTOCOL, "%s", cause);
    }
}

static void vacate(struct coordinator *c, uint32_t seat)
{
    seat_lose_link(c, seat);
    admit_contenders(c, seat);
}

/* A site whose data do not allow the job ends it, unless the others are already at work. */
static void on_refusal(struct coordinator *c, uint32_t id, const N3pc__Refusal *refusal)
{
    const struct link *link = &c->links[id];
    const bool was_seated = link->state == LINK_SEATED;
    const bool is_founding =
        c->progress.status == STATUS_GATHERING || (was_seated && c->rounds_recorded == 0);
    link_close(c, id);
    if (refusal->cause == N3PC__REFUSAL__CAUSE__DATA && is_founding) {
        stages_end(c, STATUS_REFUSED, "site '%s' refused the job: %s", link->name,
                   refusal->message);
        return;
    }
    outbox_log(c->outbox, LOG_WARNING, link->name, "refused the job: %s", refusal->message);
    if (was_seated) {
        seat_forget(c, link->seat);
        vacate(c, link->seat);
    }
}

static void on_message(struct coordinator *c, uint32_t id, const N3pc__ClientMessage *message,
                       struct bytes frame)
{
    const struct link *link = &c->links[id];
    const N3pc__ClientMessage__BodyCase kind = message->body_case;
    if (kind == N3PC__CLIENT_MESSAGE__BODY_HELLO && link->state == LINK_AWAITS_HELLO) {
        admit_hello(c, id, message->hello);
    } else if (kind == N3PC__CLIENT_MESSAGE__BODY_PROFILE && link->state == LINK_AWAITS_PROFILE) {
        admit_profile(c, id, message->profile);
    } else if (kind == N3PC__CLIENT_MESSAGE__BODY_REPLY && link->state == LINK_SEATED) {
        wave_take_reply(c, link->seat, message->reply, frame);
    } else if (kind == N3PC__CLIENT_MESSAGE__BODY_REFUSAL && link->state != LINK_AWAITS_HELLO) {
        on_refusal(c, id, message->refusal);
    } else {
        offend(c, id, "a message is out of turn");
    }
}

/* Nothing can change the result now, so whatever is out of turn is simply ignored. */
static void on_message_after_end(struct coordinator *c, uint32_t id,
                                 const N3pc__ClientMessage *message)
{
    const enum link_state state = c->links[id].state;
    const N3pc__ClientMessage__BodyCase kind = message->body_case;
    if (kind == N3PC__CLIENT_MESSAGE__BODY_HELLO && state == LINK_AWAITS_HELLO) {
        admit_hello(c, id, message->hello);
    } else if (kind == N3PC__CLIENT_MESSAGE__BODY_PROFILE && state == LINK_AWAITS_PROFILE) {
        farewell_take_profile(c, id, message->profile);
    } else if (kind == N3PC__CLIENT_MESSAGE__BODY_GOODBYE && state == LINK_SEATED) {
        farewell_take_goodbye(c, id);
    }
}

static void on_frame(struct coordinator *c, const struct event *event)
{
    const struct link *link = &c->links[event->link];
    if (link->state != LINK_CLOSING && !frame_is_heartbeat(event->frame)) {
        struct error error;
        const N3pc__ClientMessage *message =
            message_decode(&c->workspace, &n3pc__client_message__descriptor, event->frame,
                           link->frame_limit, &error);
        if (message == NULL) {
            offend(c, event->link, error.message);
        } else if (coordinator_has_ended(c)) {
            on_message_after_end(c, event->link, message);
        } else {
            on_message(c, event->link, message, event->frame);
        }
    }
    if (link->state == LINK_SEATED && !coordinator_has_ended(c)) {
        admit_contenders(c, link->seat);
    }
}

static void on_closed(struct coordinator *c, const struct event *event)
{
    struct link *link = &c->links[event->link];
    const char *cause = event->cause != NULL ? event->cause : "it closed the connection";
    const enum link_state state = link->state;
    link->state = LINK_FREE;
    arena_free(&link->storage);
    if (coordinator_has_ended(c) || state == LINK_CLOSING) {
        return;
    }
    if (state != LINK_SEATED) {
        outbox_log(c->outbox, event->cause != NULL ? LOG_WARNING : LOG_DEBUG, link_label(link),
                   "gone before it joined: %s", cause);
        return;
    }
    outbox_log(c->outbox, LOG_WARNING, link->name, "lost: %s; its grace is %g s", cause,
               c->plan->grace);
    vacate(c, link->seat);
}

static void on_tick(struct coordinator *c)
{
    if (!coordinator_has_ended(c)) {
        c->deadline = INFINITY;
        admit_check_deadlines(c);
        seats_check_deadlines(c);
    } else if (c->now >= c->deadline) {
        farewell_end(c);
    }
}

static void dispatch(struct coordinator *c, const struct event *event)
{
    switch (event->kind) {
    case EVENT_OPENED:
        link_open(c, event);
        if (coordinator_is_over(c)) {
            link_close(c, event->link);
        }
        break;
    case EVENT_FRAME:
        link_count_traffic(c, event->link, event->traffic);
        on_frame(c, event);
        break;
    case EVENT_CLOSED:
        link_count_traffic(c, event->link, event->traffic);
        on_closed(c, event);
        break;
    case EVENT_TICK:
        on_tick(c);
        break;
    case EVENT_STOP:
        if (coordinator_has_ended(c)) {
            farewell_end(c);
        } else {
            stages_end(c, STATUS_INTERRUPTED, "the server was stopped");
        }
        break;
    }
}

void coordinator_step(struct coordinator *c, const struct event *event, struct outbox *outbox)
{
    if (isnan(c->origin)) {
        c->origin = event->now - c->now;
    }
    c->now = event->now - c->origin;
    c->outbox = outbox;
    arena_reset(&c->workspace.scratch);

    dispatch(c, event);
    if (c->progress.status == STATUS_GATHERING) {
        stages_consider_start(c);
    }
    waves_proceed(c);
    records_update_totals(c);
}
