#include "server/engine/links.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/schema/schema.h"
#include "common/wire/frame.h"
#include "common/wire/protocol.h"

/* A few missed heartbeats at the least; a busy client still sends them. */
enum {
    LEAST_SILENCE_SECONDS = 3,
    MOST_SILENCE_SECONDS = 20
};

enum {
    IDLE_FRAME_LIMIT = 4096 /* a site between jobs has nothing to send but a Refusal */
};

struct links links_make(double round_timeout)
{
    const double silence = fmin(fmax(round_timeout, LEAST_SILENCE_SECONDS), MOST_SILENCE_SECONDS);
    return (struct links){.silence_seconds = (uint32_t)silence};
}

struct links links_make_standing(double round_timeout)
{
    struct links links = links_make(round_timeout);
    links.is_standing = true;
    return links;
}

void links_free(struct links *links)
{
    for (size_t id = 0; id < links->count; id++) {
        buffer_free(&links->all[id].certificates);
    }
    workspace_free(&links->workspace);
    free(links->all);
}

void links_use_outbox(struct links *links, struct outbox *outbox)
{
    links->outbox = outbox;
}

const struct link *links_at(const struct links *links, uint32_t id)
{
    return &links->all[id];
}

const char *link_label(const struct link *link)
{
    return link->name[0] != '\0' ? link->name : link->address;
}

bool link_state_is_in_run(enum link_state state)
{
    return state >= LINK_AWAITS_PROFILE && state <= LINK_SEATED;
}

static void enter(struct links *links, uint32_t id, enum link_state state)
{
    links->all[id].state = state;
    links->all[id].since = links->now;
}

static void set_limit(struct links *links, uint32_t id, size_t frame_bytes)
{
    if (links->all[id].frame_limit != frame_bytes) {
        links->all[id].frame_limit = frame_bytes;
        outbox_limit(links->outbox, id, (struct link_limits){frame_bytes, links->silence_seconds});
    }
}

void links_send(struct links *links, uint32_t id, const N3pc__ServerMessage *message)
{
    outbox_send(links->outbox, id, message_encode(&links->workspace, &message->base, false));
}

void links_send_frame(struct links *links, uint32_t id, struct bytes frame, size_t answer_limit)
{
    set_limit(links, id, answer_limit);
    outbox_send(links->outbox, id, frame);
}

void links_stand_by(struct links *links, uint32_t id)
{
    const struct link *link = &links->all[id];
    set_limit(links, id, link->is_analyst ? ORDER_FRAME_LIMIT : IDLE_FRAME_LIMIT);
    if (link->state == LINK_GREETED && (link->stays || link->is_analyst)) {
        N3pc__Standby standby = N3PC__STANDBY__INIT;
        standby.silence_seconds = links->silence_seconds;
        N3pc__ServerMessage message = N3PC__SERVER_MESSAGE__INIT;
        message.body_case = N3PC__SERVER_MESSAGE__BODY_STANDBY;
        message.standby = &standby;
        links_send(links, id, &message);
    }
    enter(links, id, LINK_STANDS_BY);
}

void links_welcome(struct links *links, uint32_t id, struct invitation invitation)
{
    const N3pc__Question *question = invitation.question;
    if (links->all[id].level < invitation.level) {
        links_refuse(links, id, N3PC__REFUSAL__CAUSE__VERSION,
                     "the client of site '%s' is too old for this job, and would misread it; "
                     "upgrade n3pc-client there",
                     links->all[id].name);
        return;
    }
    N3pc__Welcome welcome = N3PC__WELCOME__INIT;
    welcome.question = (N3pc__Question *)question;
    welcome.silence_seconds = links->silence_seconds;
    welcome.nonce =
        (ProtobufCBinaryData){question->secure ? NONCE_BYTES : 0, (uint8_t *)invitation.nonce};
    welcome.wants_rows = invitation.wants_rows;
    if (links->assignment != NULL) {
        struct link *link = &links->all[id];
        link->job = links->assignment->job;
        link->billed = link->traffic; /* its wait is no part of the job */
        welcome.assignment = link->stays ? (N3pc__Assignment *)links->assignment : NULL;
    }
    N3pc__ServerMessage message = N3PC__SERVER_MESSAGE__INIT;
    message.body_case = N3PC__SERVER_MESSAGE__BODY_WELCOME;
    message.welcome = &welcome;
    const bool may_list =
        !question_has_formula(question) && !question->secure && !question->tabulate;
    set_limit(links, id, may_list ? LISTING_FRAME_LIMIT : PROFILE_FRAME_LIMIT);
    links_send(links, id, &message);
    enter(links, id, LINK_AWAITS_PROFILE);
}

void links_contend(struct links *links, uint32_t id)
{
    enter(links, id, LINK_CONTENDS);
}

void links_seat(struct links *links, uint32_t id, uint32_t seat)
{
    enter(links, id, LINK_SEATED);
    links->all[id].seat = seat;
}

void links_shift_seats(struct links *links, uint32_t from, uint32_t to)
{
    for (size_t id = 0; id < links->count; id++) {
        uint32_t *seat = &links->all[id].seat;
        if (*seat != NO_SEAT && *seat >= from) {
            *seat = *seat - from + to;
        } else if (*seat >= to) {
            *seat = NO_SEAT;
        }
    }
}

struct traffic links_bill(struct links *links, uint32_t id)
{
    struct link *link = &links->all[id];
    const struct traffic due = {link->traffic.sent - link->billed.sent,
                                link->traffic.received - link->billed.received};
    link->billed = link->traffic;
    return due;
}

void links_close(struct links *links, uint32_t id)
{
    enter(links, id, LINK_CLOSING);
    outbox_close(links->outbox, id);
}

struct news links_drop(struct links *links, uint32_t id, const char *cause)
{
    const struct news news = {NEWS_DEPARTURE, id, links->all[id].state, .cause = cause};
    links_close(links, id);
    return news;
}

void links_dismiss(struct links *links, uint32_t id, const N3pc__Finish *finish)
{
    N3pc__ServerMessage message = N3PC__SERVER_MESSAGE__INIT;
    message.body_case = N3PC__SERVER_MESSAGE__BODY_FINISH;
    message.finish = (N3pc__Finish *)finish;
    links_send(links, id, &message);
    if (links->all[id].stays && finish->status != N3PC__FINISH__STATUS__INTERRUPTED) {
        enter(links, id, LINK_LEAVING);
    } else {
        links_close(links, id);
    }
}

static void dismiss_as(struct links *links, uint32_t id, N3pc__Finish__Status status,
                       const char *reason)
{
    N3pc__Finish finish = N3PC__FINISH__INIT;
    finish.status = status;
    finish.reason = (char *)reason;
    links_dismiss(links, id, &finish);
}

void links_leave_out(struct links *links, uint32_t id, const char *reason)
{
    if (links->all[id].stays) {
        dismiss_as(links, id, N3PC__FINISH__STATUS__LEFT_OUT, reason);
    } else {
        links_close(links, id);
    }
}

void links_begin_job(struct links *links, const N3pc__Assignment *assignment)
{
    links->assignment = assignment;
}

void links_end_job(struct links *links, N3pc__Finish__Status status, const char *reason)
{
    for (uint32_t id = 0; id < links->count; id++) {
        if (link_state_is_in_run(links->all[id].state)) {
            dismiss_as(links, id, status, reason);
        }
        links->all[id].seat = NO_SEAT;
    }
    links->assignment = NULL;
}

void links_refuse(struct links *links, uint32_t id, N3pc__Refusal__Cause cause, const char *format,
                  ...)
{
    char text[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    outbox_log(links->outbox, LOG_WARNING, link_label(&links->all[id]), "refused: %s", text);
    if (links->all[id].stays && link_state_is_in_run(links->all[id].state) &&
        cause != N3PC__REFUSAL__CAUSE__PROTOCOL) {
        links_leave_out(links, id, text);
        return;
    }

    N3pc__Refusal refusal = N3PC__REFUSAL__INIT;
    refusal.cause = cause;
    refusal.message = text;
    N3pc__ServerMessage message = N3PC__SERVER_MESSAGE__INIT;
    message.body_case = N3PC__SERVER_MESSAGE__BODY_REFUSAL;
    message.refusal = &refusal;
    links_send(links, id, &message);
    links_close(links, id);
}

void links_shut(struct links *links)
{
    for (uint32_t id = 0; id < links->count; id++) {
        if (links->all[id].state != LINK_FREE && links->all[id].state != LINK_CLOSING) {
            links_close(links, id);
        }
    }
    links->is_shut = true;
}

static void open_link(struct links *links, const struct event *event)
{
    size_t known = links->count;
    links->all =
        memory_reserve(links->all, &links->count, (size_t)event->link + 1, sizeof *links->all);
    for (; known < links->count; known++) {
        links->all[known] = (struct link){.state = LINK_FREE, .seat = NO_SEAT};
    }
    struct link *link = &links->all[event->link];
    buffer_free(&link->certificates);
    *link = (struct link){
        .state = LINK_AWAITS_HELLO,
        .since = links->now,
        .opened_at = links->now,
        .is_certified = event->identity != NULL,
        .is_analyst = event->is_analyst,
        .frame_limit = HELLO_FRAME_LIMIT,
        .seat = NO_SEAT,
    };
    buffer_assign(&link->certificates, event->certificates);
    snprintf(link->address, sizeof link->address, "%s", event->address);
    if (event->identity != NULL && strlen(event->identity) < sizeof link->name) {
        snprintf(link->name, sizeof link->name, "%s", event->identity);
    }
    if (links->is_shut) {
        links_close(links, event->link);
    }
}

static bool check_name(const struct link *link, const char *name, struct error *error)
{
    if (!site_name_check(name, error)) {
        return false;
    }
    return !link->is_certified || strcmp(name, link->name) == 0 ||
           error_set(error, ERROR_PEER, "it calls itself '%s', but its certificate names '%s'",
                     name, link->name);
}

static bool check_role(const struct links *links, const struct link *link, bool is_analyst,
                       struct error *error)
{
    if (link->is_certified && link->is_analyst != is_analyst) {
        return error_set(error, ERROR_PEER, "%s",
                         is_analyst ? "a site's key cannot give orders; that takes an analyst's"
                                    : "an analyst's key cannot join as a site");
    }
    return !is_analyst || links->is_standing ||
           error_set(error, ERROR_PEER,
                     "this server runs one job; it takes an analyst's only with --serve");
}

/* Returns whether the link has now greeted us. */
static bool take_hello(struct links *links, uint32_t id, const N3pc__Hello *hello)
{
    struct link *link = &links->all[id];
    struct error error;
    if (hello->version != PROTOCOL_VERSION) {
        links_refuse(links, id, N3PC__REFUSAL__CAUSE__VERSION,
                     "the client speaks protocol version %u, and the server speaks version %d",
                     hello->version, PROTOCOL_VERSION);
        return false;
    }
    if (!check_name(link, hello->name, &error) ||
        !check_role(links, link, hello->is_analyst != 0, &error)) {
        links_refuse(links, id, N3PC__REFUSAL__CAUSE__NAME, "%s", error.message);
        return false;
    }
    snprintf(link->name, sizeof link->name, "%s", hello->name);
    link->instance = hello->instance;
    link->level = hello->level;
    link->is_analyst = hello->is_analyst != 0;
    link->stays = links->is_standing && hello->takes_jobs != 0;
    link->wants_model = hello->wants_model != 0;
    enter(links, id, LINK_GREETED);
    return true;
}

static enum news_kind read_frame(struct links *links, struct news *news)
{
    if (frame_is_heartbeat(news->frame)) {
        return NEWS_HEARTBEAT;
    }
    struct error error;
    news->message = message_decode(&links->workspace, &n3pc__client_message__descriptor,
                                   news->frame, links->all[news->link].frame_limit, &error);
    if (news->message == NULL) {
        news->cause = arena_copy_text(&links->workspace.scratch, error.message);
        return NEWS_GARBAGE;
    }
    if (news->was != LINK_AWAITS_HELLO ||
        news->message->body_case != N3PC__CLIENT_MESSAGE__BODY_HELLO) {
        return NEWS_MESSAGE;
    }
    return take_hello(links, news->link, news->message->hello) ? NEWS_ARRIVAL : NEWS_NONE;
}

static struct news follow_link(struct links *links, const struct event *event)
{
    struct link *link = &links->all[event->link];
    struct news news = {.kind = NEWS_NONE, .link = event->link, .was = link->state};
    link->traffic = event->traffic;
    if (event->kind == EVENT_CLOSED) {
        link->state = LINK_FREE;
        news.kind = news.was == LINK_CLOSING ? NEWS_NONE : NEWS_DEPARTURE;
        news.cause = event->cause;
    } else if (news.was != LINK_CLOSING) {
        news.frame = event->frame;
        news.kind = read_frame(links, &news);
    }
    return news;
}

struct news links_handle(struct links *links, const struct event *event, struct outbox *outbox)
{
    links->now = event->now;
    links->outbox = outbox;
    arena_reset(&links->workspace.scratch);
    if (event->kind == EVENT_OPENED) {
        open_link(links, event);
        return (struct news){.kind = NEWS_NONE, .link = NO_LINK};
    }
    if (event->kind == EVENT_FRAME || event->kind == EVENT_CLOSED) {
        return follow_link(links, event);
    }
    return (struct news){.kind = event->kind == EVENT_TICK ? NEWS_TICK : NEWS_STOP,
                         .link = NO_LINK};
}
