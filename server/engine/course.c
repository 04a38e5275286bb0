#include "server/engine/course.h"

#include <float.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "server/engine/saved_plan.h"

enum {
    MOST_NAMED_SITES = 4
};

/* Copies what the parts know into `progress`. */
static void publish(struct course *course)
{
    const struct records *records = &course->records;
    struct progress *progress = &course->progress;
    records_update_totals(&course->records);
    progress->dimension = course->stages.run.dimension;
    progress->rows = course->stages.run.rows;
    progress->masked = course->stages.run.masked;
    progress->sites = course->seats.sites;
    progress->site_count = course->seats.count + course->seats.absent;
    progress->records = records->all;
    progress->record_count = records->count;
    progress->round = records->round;
    progress->objective = records->objective;
    progress->gradient_norm = records->gradient_norm;
    progress->totals = records->totals;
}

void course_init(struct course *course, const struct plan *plan, struct links *links)
{
    *course = (struct course){.timer = timer_at(0), .quorum_since = INFINITY};
    course->seats = seats_make(plan, links, &course->timer);
    stages_init(&course->stages, plan, &course->seats);
    course->exchange = exchange_make(&course->seats, &course->stages);
    course->records = records_make(&course->seats);
    course->progress = (struct progress){
        .status = STATUS_GATHERING,
        .settings = course->stages.settings,
        .setting_count = plan->job.setting_count,
        .clients_expected = plan->clients,
    };
    publish(course);
}

void course_free(struct course *course)
{
    records_free(&course->records);
    exchange_free(&course->exchange);
    stages_free(&course->stages);
    seats_free(&course->seats);
}

bool course_has_ended(const struct course *course)
{
    return course->progress.status != STATUS_GATHERING && course->progress.status != STATUS_RUNNING;
}

static bool leaves_model(enum run_status status)
{
    return status != STATUS_DIVERGED && status != STATUS_REFUSED;
}

/* Under --min-clients a result may lack sites, and whoever shows its reason then says so. */
static void note_coverage(struct course *course)
{
    const struct seats *seats = &course->seats;
    const uint32_t listed = seats->count + seats->absent;
    const uint32_t wanted = listed > seats->plan->clients ? listed : seats->plan->clients;
    struct buffer names = {0};
    uint32_t removed = 0;
    for (uint32_t i = 0; i < listed; i++) {
        if (seats->sites[i].state == SITE_REMOVED && removed++ < MOST_NAMED_SITES) {
            buffer_printf(&names, "%s'%s'", removed > 1 ? ", " : ", without ",
                          seats->sites[i].name);
        }
    }
    char *reason = course->progress.reason;
    const size_t used = strlen(reason);
    if (listed - removed < wanted) {
        snprintf(reason + used, sizeof course->progress.reason - used,
                 "%sthe result covers %u of %u sites%s%s", used > 0 ? "; " : "", listed - removed,
                 wanted, buffer_text(&names), removed > MOST_NAMED_SITES ? " and others" : "");
    }
    buffer_free(&names);
}

void course_end(struct course *course, enum run_status status, const char *format, ...)
{
    struct progress *progress = &course->progress;
    const struct run *run = &course->stages.run;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(progress->reason, sizeof progress->reason, format, arguments);
    va_end(arguments);

    const bool is_complete = status == run->status;
    seats_list_absent(&course->seats);
    if (is_complete && leaves_model(status)) {
        note_coverage(course);
    }
    progress->status = status;
    progress->at_floor = run->at_floor && is_complete;
    records_close(&course->records);
    if (course->records.round != run->round || course->seats.members_changed) {
        records_forget_values(&course->records, run->round);
    }
    for (uint32_t seat = 0; run->held_out != NULL && seat < run->seats; seat++) {
        seat_set_held_out(&course->seats, seat, run->held_out[seat]);
    }
    const bool would_delay_stop =
        status == STATUS_INTERRUPTED && run->dimension > MOST_COEFFICIENTS_ON_STOP;
    if (leaves_model(status) && !would_delay_stop && run->member_count > 0 &&
        course->records.rounds > 0) {
        course->model = stages_model(&course->stages, is_complete);
        progress->model = &course->model;
    }
    progress->description = is_complete ? run->description : NULL;
    timer_clear(&course->timer);
    publish(course);
}

/* ---- Gathering ---- */

static void start(struct course *course)
{
    struct error error;
    seats_drop_lost(&course->seats);
    /* The sites of a secure job describe their data only in its first stage. */
    const bool is_described = !course->stages.run.is_secure;
    if (is_described && !stages_agree(&course->stages, &error)) {
        course_end(course, STATUS_REFUSED, "%s", error.message);
        return;
    }
    timer_zero(&course->timer); /* the run's seconds leave out the wait for its sites */
    seats_fix(&course->seats);
    records_count_exchange(&course->records); /* Welcome and Profile */
    course->progress.status = STATUS_RUNNING;
    if (is_described && !stages_place_start(&course->stages, &error)) {
        course_end(course, STATUS_REFUSED, "%s", error.message);
    }
}

/* With --min-clients, the others get one grace to turn up. */
static void consider_start(struct course *course)
{
    const struct seats *seats = &course->seats;
    const struct plan *plan = seats->plan;
    if (seats->count < plan->clients && plan->min_clients == 0) {
        return;
    }
    const double now = course->timer.now;
    const uint32_t connected = seats_connected(seats);
    const bool has_quorum = plan->min_clients > 0 && connected >= plan->min_clients;
    course->quorum_since = has_quorum ? fmin(course->quorum_since, now) : (double)INFINITY;
    const double latest_start = course->quorum_since + plan->grace + plan->round_timeout;
    if (connected >= plan->clients) {
        start(course);
    } else if (now >= latest_start) {
        outbox_log(seats->links->outbox, LOG_WARNING, NULL,
                   "starting with %u of %u sites; the others may still join", connected,
                   plan->clients);
        start(course);
    } else {
        timer_wake_at(&course->timer, latest_start);
    }
}

/* ---- Running: each of these three returns false if it has to wait for someone ---- */

static bool monitor_draft(struct course *course)
{
    const struct seats *seats = &course->seats;
    if (!seats->plan->job.monitor || seats->must_restart ||
        (exchange_will_sample(&course->exchange) && !seats_are_ready(seats))) {
        records_publish_draft(&course->records);
    } else {
        exchange_open_monitor(&course->exchange);
    }
    return true;
}

static bool move_between_exchanges(struct course *course)
{
    const struct seats *seats = &course->seats;
    struct stages *stages = &course->stages;
    if (stages->stage == STAGE_COUNT) {
        course_end(course, stages->run.status, "%s", stages->run.reason);
        return true;
    }
    if (course->records.has_draft) {
        return monitor_draft(course);
    }
    if (seats->must_restart && seats_are_ready(seats)) {
        if (seats->members_changed) {
            records_forget_values(&course->records, course->records.round);
        }
        stages_restart(stages);
        return true;
    }
    /* Sampling goes on among the others while a restart waits for a member. */
    if (seats->must_restart && !exchange_will_sample(&course->exchange)) {
        return false;
    }
    if (stages->run.stage_done) {
        stages_next(stages);
        return true;
    }
    if (!exchange_open(&course->exchange, course->records.totals.exchanges + 1)) {
        return false;
    }
    records_count_exchange(&course->records);
    return true;
}

static bool finish_exchange(struct course *course)
{
    struct exchange *exchange = &course->exchange;
    if (!exchange_collect(exchange)) {
        return false;
    }
    if (exchange_repeat(exchange)) {
        if (!exchange->is_monitor) {
            records_count_exchange(&course->records);
        }
    } else if (exchange->is_monitor) {
        double objective = NAN;
        double gradient_norm = NAN;
        if (exchange_close_monitor(exchange, &objective, &gradient_norm)) {
            records_correct_draft(&course->records, objective, gradient_norm);
        }
        records_publish_draft(&course->records);
    } else if (exchange_close(exchange)) {
        const struct round_report *report = stages_take_report(&course->stages);
        if (report != NULL) {
            records_take_report(&course->records, report, exchange->heard, exchange->heard_count);
        }
    }
    return true;
}

void course_proceed(struct course *course)
{
    if (course->progress.status == STATUS_GATHERING) {
        consider_start(course);
    }
    for (bool moved = true; moved && course->progress.status == STATUS_RUNNING;) {
        moved = course->exchange.kind == EXCHANGE_NONE ? move_between_exchanges(course)
                                                       : finish_exchange(course);
    }
    publish(course);
}

/* ---- Checkpoints ---- */

static void save_convergence(const struct job *job, double gradient_norm, N3pc__Checkpoint *saved)
{
    saved->converged = true;
    saved->goal =
        job->has_tolerance ? N3PC__CHECKPOINT__GOAL__TOLERANCE : N3PC__CHECKPOINT__GOAL__DEFAULT;
    saved->gradient_norm = fmin(gradient_norm, job->has_tolerance ? job->tolerance : DBL_MAX);
}

N3pc__Checkpoint *course_save(const struct course *course, struct arena *arena)
{
    const struct stages *stages = &course->stages;
    if (stages->shape == NULL || !leaves_model(course->progress.status)) {
        return NULL;
    }
    N3pc__Checkpoint *saved = arena_take(arena, 1, sizeof *saved);
    n3pc__checkpoint__init(saved);
    plan_save(stages->plan, &stages->question, saved);
    seats_save(&course->seats, saved, arena);
    stages_save(stages, saved, arena);
    records_save(&course->records, saved);
    if (course->records.has_draft) {
        /* The method may be a round ahead of --monitor, and rounds.csv must not skip one. */
        saved->model = stages_plain_model(stages, stages->run.report.x, arena);
        saved->round = stages->run.report.round;
    }
    if (course->progress.status == STATUS_CONVERGED) {
        save_convergence(&stages->plan->job, course->progress.gradient_norm, saved);
    }
    return saved;
}

static bool restore_parts(struct course *course, const N3pc__Checkpoint *saved, struct error *error)
{
    if (saved->schema == NULL || saved->n_sites > MAX_CLIENTS || saved->round > MAX_ROUNDS ||
        saved->rounds_recorded > saved->round + 1 || saved->seconds < 0) {
        return error_set(error, ERROR_INPUT, "its counts make no sense");
    }
    course->timer = timer_at(saved->seconds);
    if (!seats_restore(&course->seats, saved, &course->stages.question, error) ||
        !stages_restore(&course->stages, saved, error)) {
        return false;
    }
    records_restore(&course->records, saved);
    return true;
}

bool course_restore(struct course *course, const N3pc__Checkpoint *saved, struct error *error)
{
    if (!plan_match_saved(course->stages.plan, &course->stages.question, saved, error)) {
        return false;
    }
    if (!restore_parts(course, saved, error)) {
        error->kind = ERROR_INPUT;
        return error_wrap(error, "the checkpoint is damaged");
    }
    course->progress.status = STATUS_RUNNING;
    publish(course);
    return true;
}
