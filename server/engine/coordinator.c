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
    if (c->wave.asked_at == c->now) {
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

static void offend(struct coordinator *c, uint32_t id, const char *cause)
{
    if (c->links[id].state == LINK_SEATED) {
        seat_expel(c, c->links[id].seat, cause);
    } else {
        link_refuse(c, id, N3PC__REFUSAL__CAUSE__PROTOCOL, "%s", cause);
    }
}

static void vacate(struct coordinator *c, uint32_t seat)
{
    seat_lose_link(c, seat);
    if (c->seats[seat].is_contended) {
        admit_contenders(c, seat);
    }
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

static void on_message(struct coordinator *c, uint32_t id, struct bytes frame)
{
    const struct link *link = &c->links[id];
    struct error error;
    const N3pc__ClientMessage *message = message_decode(
        &c->workspace, &n3pc__client_message__descriptor, frame, link->frame_limit, &error);
    if (message == NULL) {
        offend(c, id, error.message);
        return;
    }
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

static void on_frame(struct coordinator *c, const struct event *event)
{
    const struct link *link = &c->links[event->link];
    if (link->state == LINK_CLOSING) {
        return;
    }
    if (!frame_is_heartbeat(event->frame)) {
        on_message(c, event->link, event->frame);
    }
    if (link->state == LINK_SEATED && c->seats[link->seat].is_contended) {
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
    c->deadline = INFINITY;
    admit_check_deadlines(c);
    seats_check_deadlines(c);
}

static void dispatch(struct coordinator *c, const struct event *event)
{
    if (event->kind == EVENT_OPENED) {
        link_open(c, event);
    }
    if (event->kind == EVENT_OPENED || event->kind == EVENT_FRAME || event->kind == EVENT_CLOSED) {
        link_count_traffic(c, event->link, event->traffic);
    }
    if (event->kind == EVENT_CLOSED) {
        on_closed(c, event);
    } else if (coordinator_has_ended(c)) {
        if (event->kind == EVENT_OPENED) {
            link_close(c, event->link);
        }
    } else if (event->kind == EVENT_FRAME) {
        on_frame(c, event);
    } else if (event->kind == EVENT_TICK) {
        on_tick(c);
    } else if (event->kind == EVENT_STOP) {
        stages_end(c, STATUS_INTERRUPTED, "the server was stopped");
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

/* A member that is on its way back hears the outcome too. */
static bool speaks_for_member(const struct coordinator *c, const struct link *link)
{
    if (link->state != LINK_AWAITS_PROFILE) {
        return link->state == LINK_SEATED;
    }
    const uint32_t seat = seat_find(c, link->name);
    return seat != NO_SEAT && !seat_is_removed(c, seat) &&
           c->seats[seat].instance == link->instance;
}

static N3pc__Finish__Status finish_status(enum run_status status)
{
    static const N3pc__Finish__Status STATUSES[] = {
        [STATUS_CONVERGED] = N3PC__FINISH__STATUS__CONVERGED,
        [STATUS_MAX_ROUNDS] = N3PC__FINISH__STATUS__MAX_ROUNDS,
        [STATUS_DIVERGED] = N3PC__FINISH__STATUS__DIVERGED,
        [STATUS_SEPARATED] = N3PC__FINISH__STATUS__SEPARATED,
        [STATUS_CLIENTS_LOST] = N3PC__FINISH__STATUS__CLIENTS_LOST,
        [STATUS_INTERRUPTED] = N3PC__FINISH__STATUS__INTERRUPTED,
        [STATUS_REFUSED] = N3PC__FINISH__STATUS__REFUSED,
    };
    return STATUSES[status];
}

void coordinator_dismiss(struct coordinator *c, bool result_is_stored, struct outbox *outbox)
{
    c->outbox = outbox;
    const enum run_status status = result_is_stored ? c->progress.status : STATUS_INTERRUPTED;
    const bool concerns_all = status == STATUS_INTERRUPTED || status == STATUS_REFUSED;
    const struct model *model = concerns_all ? NULL : c->progress.model;
    struct buffer json = {0};

    N3pc__Finish finish = N3PC__FINISH__INIT;
    finish.status = finish_status(status);
    finish.reason = c->progress.reason;
    N3pc__ServerMessage message = N3PC__SERVER_MESSAGE__INIT;
    message.body_case = N3PC__SERVER_MESSAGE__BODY_FINISH;
    message.finish = &finish;

    for (uint32_t id = 0; id < c->link_count; id++) {
        const struct link *link = &c->links[id];
        if (link->state == LINK_FREE || link->state == LINK_CLOSING) {
            continue;
        }
        if (link->wants_model && model != NULL && json.size == 0) {
            model_encode(model, &json);
        }
        finish.model = (ProtobufCBinaryData){link->wants_model ? json.size : 0, json.data};
        if (concerns_all || speaks_for_member(c, link)) {
            link_send(c, id, &message);
            link_close(c, id);
        } else if (link->state == LINK_AWAITS_HELLO) {
            link_close(c, id);
        } else {
            link_refuse(c, id, N3PC__REFUSAL__CAUSE__NO_ROOM, "%s",
                        link->state == LINK_CONTENDS
                            ? "the run has ended, with another client under this name"
                            : "the run ended before this site could join");
        }
    }
    buffer_free(&json);
}
