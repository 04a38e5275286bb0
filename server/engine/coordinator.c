/* Takes each piece of news to the part of the engine that deals with it. */
#include "server/engine/coordinator.h"

#include <stdlib.h>

#include "server/engine/admission.h"
#include "server/engine/course.h"
#include "server/engine/farewell.h"
#include "server/engine/grace.h"

struct coordinator {
    struct links *links;
    struct links own_links;
    struct course course;
    struct admission admission;
    struct farewell farewell;
};

static struct coordinator *assemble(struct coordinator *c, const struct plan *plan,
                                    struct links *links)
{
    c->links = links;
    course_init(&c->course, plan, c->links);
    c->admission = admission_make(&c->course.seats, &c->course.stages);
    c->farewell = farewell_make(&c->course.seats, &c->course.progress);
    return c;
}

struct coordinator *coordinator_create(const struct plan *plan)
{
    struct coordinator *c = memory_zeroed(1, sizeof *c);
    c->own_links = links_make(plan->round_timeout);
    return assemble(c, plan, &c->own_links);
}

struct coordinator *coordinator_create_among(const struct plan *plan, struct links *links)
{
    return assemble(memory_zeroed(1, sizeof(struct coordinator)), plan, links);
}

struct links *coordinator_links(const struct coordinator *c)
{
    return c->links;
}

void coordinator_destroy(struct coordinator *c)
{
    if (c != NULL) {
        farewell_free(&c->farewell);
        admission_free(&c->admission);
        course_free(&c->course);
        links_free(&c->own_links);
        free(c);
    }
}

bool coordinator_restore(struct coordinator *c, const N3pc__Checkpoint *checkpoint,
                         struct error *error)
{
    return course_restore(&c->course, checkpoint, error);
}

void coordinator_recall_result(struct coordinator *c, enum run_status status, const char *reason,
                               struct bytes model)
{
    course_end(&c->course, status, "%s", reason);
    farewell_set_model(&c->farewell, model);
}

N3pc__Checkpoint *coordinator_save(const struct coordinator *c, struct arena *arena)
{
    return course_save(&c->course, arena);
}

void coordinator_allow_for(struct coordinator *c, double seconds)
{
    if (coordinator_has_ended(c)) {
        timer_put_off(&c->course.timer, seconds);
    } else {
        seats_allow_for(&c->course.seats, seconds);
    }
}

double coordinator_deadline(const struct coordinator *c)
{
    return timer_driver_deadline(&c->course.timer);
}

const struct progress *coordinator_progress(const struct coordinator *c)
{
    return &c->course.progress;
}

bool coordinator_has_ended(const struct coordinator *c)
{
    return course_has_ended(&c->course);
}

void coordinator_dismiss(struct coordinator *c, bool result_is_stored, struct outbox *outbox)
{
    links_use_outbox(c->links, outbox);
    farewell_begin(&c->farewell, result_is_stored ? c->course.progress.status : STATUS_INTERRUPTED);
}

bool coordinator_is_over(const struct coordinator *c)
{
    return c->farewell.is_over;
}

/* ---- While the run goes on ---- */

static void on_offence(struct coordinator *c, uint32_t id, const char *cause)
{
    const struct link *link = links_at(c->links, id);
    if (link->state == LINK_SEATED) {
        seat_expel(&c->course.seats, link->seat, cause);
    } else {
        links_refuse(c->links, id, N3PC__REFUSAL__CAUSE__PROTOCOL, "%s", cause);
    }
}

/* A site whose data do not allow the job ends it, unless the others are already at work. In a
 * standing federation it is not asked again, so any refusal ends a run that needs every site. */
static void on_refusal(struct coordinator *c, uint32_t id, const N3pc__Refusal *refusal)
{
    struct course *course = &c->course;
    const struct link *link = links_at(c->links, id);
    const uint32_t seat = link->state == LINK_SEATED ? link->seat : NO_SEAT;
    const bool is_founding = course->progress.status == STATUS_GATHERING ||
                             (seat != NO_SEAT && course->records.rounds == 0);
    links_leave_out(c->links, id, "it refused the job");
    if ((refusal->cause == N3PC__REFUSAL__CAUSE__DATA && is_founding) ||
        (c->links->is_standing && course->seats.plan->min_clients == 0)) {
        course_end(course, STATUS_REFUSED, "site '%s' refused the job: %s", link->name,
                   refusal->message);
        return;
    }
    outbox_log(c->links->outbox, LOG_WARNING, link->name, "refused the job: %s", refusal->message);
    if (seat != NO_SEAT) {
        seat_forget(&course->seats, seat);
        seat_lose_link(&course->seats, seat);
    }
}

/* A standing federation has chosen the job's sites, so no other will come in place of one whose
 * client is too old. That one is told nothing, and stays for a job that it can do. */
static void on_arrival(struct coordinator *c, uint32_t id)
{
    struct course *course = &c->course;
    const struct link *link = links_at(c->links, id);
    const bool is_needed =
        course->progress.status == STATUS_GATHERING || course->seats.plan->min_clients == 0;
    if (c->links->is_standing && is_needed && link->level < job_level(&course->seats.plan->job)) {
        course_end(course, STATUS_REFUSED,
                   "the client of site '%s' is too old for this job; upgrade n3pc-client there, "
                   "or leave it out with --sites",
                   link->name);
    } else {
        admission_welcome(&c->admission, id);
    }
}

static void on_message(struct coordinator *c, const struct news *news)
{
    const N3pc__ClientMessage *message = news->message;
    const N3pc__ClientMessage__BodyCase kind = message->body_case;
    if (kind == N3PC__CLIENT_MESSAGE__BODY_PROFILE && news->was == LINK_AWAITS_PROFILE) {
        admission_take_profile(&c->admission, news->link, message->profile);
    } else if (kind == N3PC__CLIENT_MESSAGE__BODY_REPLY && news->was == LINK_SEATED) {
        exchange_take_reply(&c->course.exchange, links_at(c->links, news->link)->seat,
                            message->reply, news->frame);
    } else if (kind == N3PC__CLIENT_MESSAGE__BODY_REFUSAL && news->was != LINK_AWAITS_HELLO) {
        on_refusal(c, news->link, message->refusal);
    } else {
        on_offence(c, news->link, "a message is out of turn");
    }
}

static void on_departure(struct coordinator *c, const struct news *news)
{
    const struct link *link = links_at(c->links, news->link);
    const char *cause = news->cause != NULL ? news->cause : "it closed the connection";
    if (news->was != LINK_SEATED) {
        outbox_log(c->links->outbox, news->cause != NULL ? LOG_WARNING : LOG_DEBUG,
                   link_label(link), "gone before it joined: %s", cause);
        return;
    }
    outbox_log(c->links->outbox, LOG_WARNING, link->name, "lost: %s; its grace is %g s", cause,
               c->course.seats.plan->grace);
    seat_lose_link(&c->course.seats, link->seat);
}

static void on_tick(struct coordinator *c)
{
    struct error loss;
    timer_clear(&c->course.timer);
    admission_check_time(&c->admission);
    if (!grace_enforce(&c->course.seats, &loss)) {
        course_end(&c->course, STATUS_CLIENTS_LOST, "%s", loss.message);
    }
}

static void take_while_running(struct coordinator *c, const struct news *news)
{
    switch (news->kind) {
    case NEWS_ARRIVAL:
        on_arrival(c, news->link);
        break;
    case NEWS_MESSAGE:
        on_message(c, news);
        break;
    case NEWS_GARBAGE:
        on_offence(c, news->link, news->cause);
        break;
    case NEWS_DEPARTURE:
        on_departure(c, news);
        break;
    case NEWS_TICK:
        on_tick(c);
        break;
    case NEWS_STOP:
        course_end(&c->course, STATUS_INTERRUPTED, "the server was stopped");
        break;
    case NEWS_NONE:
    case NEWS_HEARTBEAT:
        break;
    }
    if (!coordinator_has_ended(c)) {
        if (news->link != NO_LINK && links_at(c->links, news->link)->state == LINK_SEATED) {
            admission_note_life(&c->admission, news->link);
        }
        admission_fill_vacancies(&c->admission);
    }
}

/* ---- After its end: nothing can change the result, so what is out of turn is ignored ---- */

static void take_after_end(struct coordinator *c, const struct news *news)
{
    const struct timer *timer = &c->course.timer;
    const N3pc__ClientMessage__BodyCase body =
        news->kind == NEWS_MESSAGE ? news->message->body_case : N3PC__CLIENT_MESSAGE__BODY__NOT_SET;
    if (news->kind == NEWS_ARRIVAL) {
        admission_welcome(&c->admission, news->link);
    } else if (news->kind == NEWS_GARBAGE) {
        links_refuse(c->links, news->link, N3PC__REFUSAL__CAUSE__PROTOCOL, "%s", news->cause);
    } else if (body == N3PC__CLIENT_MESSAGE__BODY_PROFILE && news->was == LINK_AWAITS_PROFILE) {
        farewell_take_profile(&c->farewell, news->link, news->message->profile);
        seats_bill(&c->course.seats, news->link);
    } else if (body == N3PC__CLIENT_MESSAGE__BODY_GOODBYE && news->was == LINK_SEATED) {
        farewell_take_goodbye(&c->farewell, news->link);
    } else if (news->kind == NEWS_STOP ||
               (news->kind == NEWS_TICK && timer->now >= timer->deadline)) {
        farewell_end(&c->farewell);
    }
}

void coordinator_take(struct coordinator *c, const struct news *news)
{
    timer_follow(&c->course.timer, c->links->now);
    if (news->link != NO_LINK) {
        seats_bill(&c->course.seats, news->link);
    }
    if (coordinator_has_ended(c)) {
        take_after_end(c, news);
    } else {
        take_while_running(c, news);
    }
    /* A reply that is absorbed on the way may get its site expelled, and so free a seat. */
    do {
        course_proceed(&c->course);
    } while (!coordinator_has_ended(c) && admission_fill_vacancies(&c->admission));
}

void coordinator_handle(struct coordinator *c, const struct event *event, struct outbox *outbox)
{
    const struct news news = links_handle(c->links, event, outbox);
    coordinator_take(c, &news);
}
