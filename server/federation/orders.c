#include "server/federation/orders.h"

#include <string.h>

#include "server/federation/submission.h"

/* Who gave an order, and what it may touch. */
struct asker {
    struct dispatcher *dispatcher;
    struct queue *queue;
    struct analysts *analysts;
    uint32_t id;
    const struct link *link;
    struct arena *scratch;
};

static bool may_see(const struct asker *asker, const N3pc__JobState *state)
{
    return !asker->link->is_certified || strcmp(asker->link->name, state->analyst) == 0;
}

static const N3pc__JobState *find_own_job(const struct asker *asker, uint32_t number,
                                          struct error *error)
{
    const N3pc__StoredJob *job = queue_find(asker->queue, number);
    if (job == NULL) {
        error_record(error, ERROR_INPUT,
                     number > 0 && number <= asker->queue->last_number ? "job %u is no longer kept"
                                                                       : "there is no job %u",
                     number);
        return NULL;
    }
    if (!may_see(asker, job->state)) {
        error_record(error, ERROR_INPUT, "job %u belongs to '%s'", number, job->state->analyst);
        return NULL;
    }
    return job->state;
}

static bool watch(const struct asker *asker, uint32_t number, struct error *error)
{
    if (find_own_job(asker, number, error) == NULL) {
        return false;
    }
    queue_check_result(asker->queue, number);
    analysts_watch(asker->analysts, asker->id, number);
    analysts_tell_one(asker->analysts, asker->id, queue_find(asker->queue, number)->state);
    return true;
}

static bool submit(const struct asker *asker, const N3pc__Submission *submission,
                   struct error *error)
{
    const char *analyst = asker->link->name;
    const N3pc__StoredJob *job = queue_find_token(asker->queue, analyst, submission->token);
    if (job == NULL) {
        N3pc__StoredJob *accepted = submission_accept(submission, asker->scratch, error);
        if (accepted == NULL) {
            return false;
        }
        const struct buffer *certificates = &asker->link->certificates;
        accepted->certificates = (ProtobufCBinaryData){certificates->size, certificates->data};
        job = queue_add(asker->queue, accepted, analyst, error);
        if (job == NULL) {
            return false;
        }
        outbox_log(asker->queue->links->outbox, LOG_INFO, analyst, "submitted job %u from %s",
                   job->state->job, asker->link->address);
    }
    return watch(asker, job->state->job, error);
}

/* A job that has ended stays as it is. The answer says how it did. */
static bool cancel(const struct asker *asker, uint32_t number, struct error *error)
{
    const N3pc__JobState *state = find_own_job(asker, number, error);
    if (state == NULL) {
        return false;
    }
    analysts_watch(asker->analysts, asker->id, 0);
    if (state->phase != N3PC__JOB_STATE__PHASE__ENDED) {
        dispatcher_cancel(asker->dispatcher, number, asker->link->name);
    }
    return watch(asker, number, error);
}

static bool has_file(const N3pc__JobState *state, const char *name)
{
    for (size_t i = 0; i < state->n_files; i++) {
        if (strcmp(state->files[i], name) == 0) {
            return true;
        }
    }
    return false;
}

static bool fetch(const struct asker *asker, const N3pc__Fetch *wanted, struct error *error)
{
    const N3pc__JobState *state = find_own_job(asker, wanted->job, error);
    if (state == NULL) {
        return false;
    }
    if (!has_file(state, wanted->file)) {
        return error_set(error, ERROR_INPUT, "job %u has no file '%.64s'", wanted->job,
                         wanted->file);
    }
    const struct host *host = asker->queue->host;
    struct buffer data = {0};
    bool is_last = false;
    const bool found = host->read_file(host->context, wanted, &data, &is_last, error);
    if (found) {
        N3pc__Chunk chunk = N3PC__CHUNK__INIT;
        chunk.data = (ProtobufCBinaryData){data.size, data.data};
        chunk.is_last = is_last;
        N3pc__Answer answer = N3PC__ANSWER__INIT;
        answer.body_case = N3PC__ANSWER__BODY_CHUNK;
        answer.chunk = &chunk;
        analysts_answer(asker->analysts, asker->id, &answer);
    }
    buffer_free(&data);
    return found;
}

static bool list_jobs(const struct asker *asker)
{
    N3pc__Answer answer = N3PC__ANSWER__INIT;
    answer.body_case = N3PC__ANSWER__BODY_JOBS;
    answer.jobs = queue_list(asker->queue, asker->scratch);
    for (size_t i = 0; i < answer.jobs->n_jobs; i++) {
        N3pc__JobState *state = answer.jobs->jobs[i];
        if (state->phase == N3PC__JOB_STATE__PHASE__ENDED && !may_see(asker, state)) {
            state->reason = (char *)""; /* it may tell of a site's data */
        }
    }
    analysts_answer(asker->analysts, asker->id, &answer);
    return true;
}

static bool list_sites(const struct asker *asker)
{
    N3pc__Answer answer = N3PC__ANSWER__INIT;
    answer.body_case = N3PC__ANSWER__BODY_SITES;
    answer.sites = presence_list(asker->dispatcher->presence, asker->scratch);
    analysts_answer(asker->analysts, asker->id, &answer);
    return true;
}

static bool carry_out(const struct asker *asker, const N3pc__Order *message, struct error *error)
{
    switch (message->body_case) {
    case N3PC__ORDER__BODY_SUBMIT:
        return submit(asker, message->submit, error);
    case N3PC__ORDER__BODY_WATCH:
        return watch(asker, message->watch, error);
    case N3PC__ORDER__BODY_CANCEL:
        return cancel(asker, message->cancel, error);
    case N3PC__ORDER__BODY_FETCH:
        return fetch(asker, message->fetch, error);
    case N3PC__ORDER__BODY_LIST_JOBS:
        return list_jobs(asker);
    case N3PC__ORDER__BODY_LIST_SITES:
        return list_sites(asker);
    default:
        return error_set(error, ERROR_PEER, "this server does not know that order");
    }
}

void orders_take(struct dispatcher *dispatcher, uint32_t link, const N3pc__Order *order)
{
    struct links *links = dispatcher->queue->links;
    const struct asker asker = {
        .dispatcher = dispatcher,
        .queue = dispatcher->queue,
        .analysts = dispatcher->analysts,
        .id = link,
        .link = links_at(links, link),
        .scratch = &links->workspace.scratch,
    };
    struct error error;
    if (!carry_out(&asker, order, &error)) {
        outbox_log(links->outbox, LOG_WARNING, asker.link->name, "denied: %s", error.message);
        N3pc__Denial denial = N3PC__DENIAL__INIT;
        denial.message = error.message;
        denial.exit_code = error_exit_code(&error);
        N3pc__Answer answer = N3PC__ANSWER__INIT;
        answer.body_case = N3PC__ANSWER__BODY_DENIAL;
        answer.denial = &denial;
        analysts_answer(dispatcher->analysts, link, &answer);
    }
}
