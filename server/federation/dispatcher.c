#include "server/federation/dispatcher.h"

#include <math.h>
#include <stdio.h>

#include "common/util/number.h"

enum {
    /* A job that kills the server, as by using up its memory, must not do so for ever. */
    MOST_ATTEMPTS = 20,
    MOST_NAMED_SITES = 8,
};

void dispatcher_free(struct dispatcher *dispatcher)
{
    arena_free(&dispatcher->storage);
    buffer_free(&dispatcher->text);
}

static struct run_view view_run(const struct dispatcher *dispatcher)
{
    const struct host *host = dispatcher->queue->host;
    return host->view_run(host->context);
}

bool dispatcher_run_is_over(const struct dispatcher *dispatcher)
{
    return dispatcher->has_run && view_run(dispatcher).is_over;
}

double dispatcher_deadline(const struct dispatcher *dispatcher)
{
    if (dispatcher->job == 0) {
        return INFINITY;
    }
    return fmin(dispatcher->give_up_at,
                dispatcher->has_run ? view_run(dispatcher).deadline : dispatcher->look_at);
}

static void forward_console(struct dispatcher *dispatcher)
{
    const struct host *host = dispatcher->queue->host;
    dispatcher->text.size = 0;
    host->read_console(host->context, &dispatcher->text);
    if (dispatcher->text.size > 0) {
        analysts_print(dispatcher->analysts, dispatcher->job, buffer_text(&dispatcher->text));
    }
}

static void pass(struct dispatcher *dispatcher, const struct news *news)
{
    const struct host *host = dispatcher->queue->host;
    host->pass_news(host->context, news);
    forward_console(dispatcher);
}

void dispatcher_pass(struct dispatcher *dispatcher, const struct news *news)
{
    if (dispatcher->has_run && (news->kind == NEWS_TICK || link_state_is_in_run(news->was))) {
        pass(dispatcher, news);
    }
}

static void set_phase(struct dispatcher *dispatcher, N3pc__JobState__Phase phase,
                      const char *reason)
{
    if (queue_set_phase(dispatcher->queue, dispatcher->job, phase, reason)) {
        analysts_tell(dispatcher->analysts, queue_find(dispatcher->queue, dispatcher->job)->state);
    }
}

/* ---- The end of a job ---- */

static void end_job(struct dispatcher *dispatcher, uint32_t job, const struct job_outcome *outcome)
{
    outbox_log(dispatcher->queue->links->outbox,
               outcome->exit_code == EXIT_DONE ? LOG_INFO : LOG_WARNING, NULL,
               "job %u has ended: %s%s%s", job, outcome->status, *outcome->reason ? ": " : "",
               outcome->reason);
    queue_end(dispatcher->queue, job, outcome);
    analysts_tell(dispatcher->analysts, queue_find(dispatcher->queue, job)->state);
    if (job == dispatcher->job) {
        dispatcher->job = 0;
    }
}

/* Sites that the run has not told of its end hear `status`. */
static void take_links_back(struct dispatcher *dispatcher, N3pc__Finish__Status status,
                            const char *reason)
{
    links_end_job(dispatcher->queue->links, status, reason);
    dispatcher->has_run = false;
    arena_free(&dispatcher->storage);
}

/* Ends the job whose turn it is with no result. */
static void abandon(struct dispatcher *dispatcher, N3pc__Finish__Status status,
                    const struct job_outcome *outcome)
{
    const struct host *host = dispatcher->queue->host;
    if (dispatcher->has_run) {
        host->discard_run(host->context);
        take_links_back(dispatcher, status, outcome->reason);
    }
    end_job(dispatcher, dispatcher->job, outcome);
}

static void close_run(struct dispatcher *dispatcher, struct job_outcome *outcome)
{
    const struct host *host = dispatcher->queue->host;
    host->close_run(host->context, outcome);
    forward_console(dispatcher);
    take_links_back(dispatcher, N3PC__FINISH__STATUS__LEFT_OUT, "the job has ended");
}

static void cancel(struct dispatcher *dispatcher, uint32_t job, const char *reason)
{
    struct job_outcome outcome = {.status = "cancelled", .exit_code = EXIT_NOT_CONVERGED};
    snprintf(outcome.reason, sizeof outcome.reason, "%s", reason);
    if (job == dispatcher->job) {
        abandon(dispatcher, N3PC__FINISH__STATUS__CANCELLED, &outcome);
    } else {
        end_job(dispatcher, job, &outcome);
    }
}

void dispatcher_cancel(struct dispatcher *dispatcher, uint32_t job, const char *analyst)
{
    char reason[ERROR_MESSAGE_SIZE];
    snprintf(reason, sizeof reason, "'%s' cancelled it", analyst);
    cancel(dispatcher, job, reason);
}

/* Returns whether it was. */
static bool cancel_if_revoked(struct dispatcher *dispatcher, const N3pc__StoredJob *job)
{
    const struct host *host = dispatcher->queue->host;
    const bool is_revoked =
        job->state->phase != N3PC__JOB_STATE__PHASE__ENDED && host->is_revoked(host->context, job);
    if (is_revoked) {
        cancel(dispatcher, job->state->job,
               job->certificates.len > 0
                   ? "its analyst's key has been revoked"
                   : "a key has been revoked since it was submitted, and its record does not say "
                     "which key is its analyst's; submit it again");
    }
    return is_revoked;
}

void dispatcher_cancel_revoked(struct dispatcher *dispatcher)
{
    const struct queue *queue = dispatcher->queue;
    const N3pc__StoredJob *first = queue_first(queue);
    /* By number, since the end of a job may erase older ones. */
    for (uint32_t number = first != NULL ? first->state->job : UINT32_MAX;
         number <= queue->last_number; number++) {
        const N3pc__StoredJob *job = queue_find(queue, number);
        if (job != NULL) {
            cancel_if_revoked(dispatcher, job);
        }
    }
}

void dispatcher_stop(struct dispatcher *dispatcher)
{
    if (dispatcher->has_run) {
        struct job_outcome outcome = {0};
        struct error ignored; /* it only counts one attempt too many */
        pass(dispatcher, &(struct news){.kind = NEWS_STOP, .link = NO_LINK});
        queue_set_attempt(dispatcher->queue, dispatcher->job, dispatcher->sites, 0, &ignored);
        close_run(dispatcher, &outcome);
        if (!outcome.was_interrupted) {
            end_job(dispatcher, dispatcher->job, &outcome);
        }
    }
    dispatcher->job = 0;
}

/* ---- Waiting for sites ---- */

/* Says what the job lacks, or fails it if that has lasted too long. Returns whether it has. */
static bool wait_for_sites(struct dispatcher *dispatcher, const char *lack)
{
    const double now = dispatcher->queue->links->now;
    const double patience = fmax(dispatcher->grace, RECONNECT_SECONDS + 2);
    dispatcher->give_up_at = fmin(dispatcher->give_up_at, now + patience);
    if (now < dispatcher->give_up_at) {
        set_phase(dispatcher, N3PC__JOB_STATE__PHASE__WAITING, lack);
        return false;
    }
    struct job_outcome outcome = {.status = "clients_lost", .exit_code = EXIT_NOT_CONVERGED};
    snprintf(outcome.reason, sizeof outcome.reason, "it waited %g s for %s", patience, lack);
    abandon(dispatcher, N3PC__FINISH__STATUS__CLIENTS_LOST, &outcome);
    return true;
}

/* Counts the job's sites whose links the run does not have, and names the first in `text`. */
static size_t find_absent(struct dispatcher *dispatcher)
{
    struct links *links = dispatcher->queue->links;
    const struct roster sites = dispatcher->sites;
    bool *is_there = arena_zeroed(&links->workspace.scratch, sites.count + 1, sizeof *is_there);
    for (uint32_t id = 0; id < links->count; id++) {
        if (link_state_is_in_run(links_at(links, id)->state)) {
            is_there[roster_find(sites, links_at(links, id)->name)] = true;
        }
    }
    size_t absent = 0;
    dispatcher->text.size = 0;
    for (size_t i = 0; i < sites.count; i++) {
        if (!is_there[i] && absent++ < MOST_NAMED_SITES) {
            buffer_printf(&dispatcher->text, "%s'%s'", absent > 1 ? ", " : "", sites.names[i]);
        }
    }
    if (absent > MOST_NAMED_SITES) {
        buffer_printf(&dispatcher->text, " and %zu more", absent - MOST_NAMED_SITES);
    }
    return absent;
}

static void invite_sites(struct dispatcher *dispatcher)
{
    const struct links *links = dispatcher->queue->links;
    for (uint32_t id = 0; id < links->count && !view_run(dispatcher).is_over; id++) {
        const struct link *link = links_at(links, id);
        if (link->state == LINK_STANDS_BY && !link->is_analyst && link->job != dispatcher->job &&
            roster_has(dispatcher->sites, link->name)) {
            pass(dispatcher, &(struct news){.kind = NEWS_ARRIVAL, .link = id, .was = link->state});
        }
    }
}

/* ---- Moving on: each of these returns false if it has to wait ---- */

/* A run that has started, or has the sites that it needs to, keeps its own deadlines. */
static bool follow_run(struct dispatcher *dispatcher)
{
    invite_sites(dispatcher);
    const struct run_view view = view_run(dispatcher);
    if (view.is_over) {
        struct job_outcome outcome = {0};
        close_run(dispatcher, &outcome);
        end_job(dispatcher, dispatcher->job, &outcome);
        return true;
    }
    const size_t absent = view.is_gathering ? find_absent(dispatcher) : 0;
    const bool has_quorum =
        dispatcher->min_clients > 0 && dispatcher->sites.count - absent >= dispatcher->min_clients;
    if (absent > 0 && !has_quorum) {
        return wait_for_sites(dispatcher, buffer_text(&dispatcher->text));
    }
    dispatcher->give_up_at = INFINITY;
    set_phase(dispatcher,
              absent > 0 ? N3PC__JOB_STATE__PHASE__WAITING : N3PC__JOB_STATE__PHASE__RUNNING,
              absent > 0 ? buffer_text(&dispatcher->text) : "");
    return false;
}

static bool try_to_open(struct dispatcher *dispatcher, struct roster sites, struct error *error)
{
    struct queue *queue = dispatcher->queue;
    const uint32_t attempts = queue_find(queue, dispatcher->job)->attempts;
    if (attempts >= MOST_ATTEMPTS) {
        return error_set(error, ERROR_SYSTEM, "the server died %u times while it ran", attempts);
    }
    return queue_set_attempt(queue, dispatcher->job, sites, attempts + 1, error) &&
           queue->host->open_run(queue->host->context, queue_find(queue, dispatcher->job),
                                 queue->links, error);
}

static bool open_run(struct dispatcher *dispatcher, struct roster sites)
{
    struct links *links = dispatcher->queue->links;
    struct error error;
    if (!try_to_open(dispatcher, sites, &error)) {
        struct job_outcome outcome = {
            .status = error.kind == ERROR_INPUT ? "refused" : "failed",
            .exit_code = error_exit_code(&error),
        };
        snprintf(outcome.reason, sizeof outcome.reason, "%s", error.message);
        end_job(dispatcher, dispatcher->job, &outcome);
        return true;
    }
    const N3pc__JobState *state = message_copy(
        &queue_find(dispatcher->queue, dispatcher->job)->state->base, &dispatcher->storage);
    dispatcher->sites = (struct roster){state->sites, state->n_sites};
    n3pc__assignment__init(&dispatcher->assignment);
    dispatcher->assignment.job = state->job;
    dispatcher->assignment.analyst = state->analyst;
    dispatcher->assignment.options = state->options;
    dispatcher->assignment.n_options = state->n_options;
    dispatcher->has_run = true;
    links_begin_job(links, &dispatcher->assignment);
    outbox_log(links->outbox, LOG_INFO, state->analyst, "job %u begins, for %zu site%s", state->job,
               state->n_sites, plural(state->n_sites));
    pass(dispatcher, &(struct news){.kind = NEWS_TICK, .link = NO_LINK});
    return true;
}

static bool choose_sites(struct dispatcher *dispatcher)
{
    const N3pc__StoredJob *job = queue_find(dispatcher->queue, dispatcher->job);
    dispatcher->look_at = INFINITY;
    if (job->state->n_sites > 0) {
        return open_run(dispatcher, (struct roster){job->state->sites, job->state->n_sites});
    }
    const struct roster connected = presence_roster(dispatcher->presence);
    const uint32_t wanted = job->submission->clients;
    if (connected.count < wanted) {
        dispatcher->text.size = 0;
        buffer_printf(&dispatcher->text, "%u site%s, with %zu connected", wanted, plural(wanted),
                      connected.count);
        return wait_for_sites(dispatcher, buffer_text(&dispatcher->text));
    }
    /* Sites that keep coming and going do not hold it up past its patience. */
    const double now = dispatcher->queue->links->now;
    const double until = presence_expected_until(dispatcher->presence, connected);
    if (now < until && now < dispatcher->give_up_at) {
        dispatcher->look_at = until;
        return wait_for_sites(dispatcher, "sites that were connected a moment ago");
    }
    dispatcher->give_up_at = INFINITY;
    return open_run(dispatcher, connected);
}

static bool take_next_job(struct dispatcher *dispatcher)
{
    const N3pc__StoredJob *job = queue_first(dispatcher->queue);
    if (job != NULL && cancel_if_revoked(dispatcher, job)) {
        return true;
    }
    dispatcher->job = job != NULL ? job->state->job : 0;
    dispatcher->give_up_at = INFINITY;
    return job != NULL;
}

void dispatcher_proceed(struct dispatcher *dispatcher)
{
    for (bool moved = true; moved;) {
        if (dispatcher->job == 0) {
            moved = take_next_job(dispatcher);
        } else {
            moved = dispatcher->has_run ? follow_run(dispatcher) : choose_sites(dispatcher);
        }
    }
}
