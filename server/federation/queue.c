#include "server/federation/queue.h"

#include <stdlib.h>
#include <string.h>

enum {
    LISTED_VALUE_BYTES = 200
};

static bool has_ended(const N3pc__StoredJob *job)
{
    return job->state->phase == N3PC__JOB_STATE__PHASE__ENDED;
}

/* On the heap and of just its own size, since many small ones are kept for long. */
static N3pc__StoredJob *copy_job(const N3pc__StoredJob *job)
{
    const size_t size = n3pc__stored_job__get_packed_size(job);
    uint8_t *packed = memory_resize(NULL, size, 1);
    n3pc__stored_job__pack(job, packed);
    N3pc__StoredJob *copy = memory_require(n3pc__stored_job__unpack(NULL, size, packed));
    free(packed);
    return copy;
}

void queue_free(struct queue *queue)
{
    for (size_t i = 0; i < queue->count; i++) {
        n3pc__stored_job__free_unpacked(queue->jobs[i], NULL);
    }
    free(queue->jobs);
}

static N3pc__StoredJob *append(struct queue *queue, const N3pc__StoredJob *job)
{
    queue->jobs =
        memory_reserve(queue->jobs, &queue->capacity, queue->count + 1, sizeof(N3pc__StoredJob *));
    queue->jobs[queue->count] = copy_job(job);
    return queue->jobs[queue->count++];
}

void queue_restore(struct queue *queue, uint32_t number, const N3pc__StoredJob *job)
{
    queue->last_number = number;
    if (job != NULL) {
        append(queue, job);
        queue_check_result(queue, number);
    }
    if (job != NULL && !has_ended(job)) {
        queue_set_phase(queue, number, N3PC__JOB_STATE__PHASE__QUEUED, "");
    }
}

/* From the newest, which are the ones that are asked for. */
static N3pc__StoredJob **find_slot(const struct queue *queue, uint32_t number)
{
    for (size_t i = queue->count; i-- > 0;) {
        if (queue->jobs[i]->state->job == number) {
            return &queue->jobs[i];
        }
    }
    return NULL;
}

const N3pc__StoredJob *queue_find(const struct queue *queue, uint32_t number)
{
    N3pc__StoredJob **slot = find_slot(queue, number);
    return slot != NULL ? *slot : NULL;
}

const N3pc__StoredJob *queue_find_token(const struct queue *queue, const char *analyst,
                                        uint64_t token)
{
    for (size_t i = 0; token != 0 && i < queue->count; i++) {
        const N3pc__StoredJob *job = queue->jobs[i];
        if (job->submission->token == token && strcmp(job->state->analyst, analyst) == 0) {
            return job;
        }
    }
    return NULL;
}

const N3pc__StoredJob *queue_first(const struct queue *queue)
{
    for (size_t i = 0; i < queue->count; i++) {
        if (!has_ended(queue->jobs[i])) {
            return queue->jobs[i];
        }
    }
    return NULL;
}

const N3pc__StoredJob *queue_add(struct queue *queue, N3pc__StoredJob *job, const char *analyst,
                                 struct error *error)
{
    const struct host *host = queue->host;
    size_t waiting = 0;
    for (size_t i = 0; i < queue->count; i++) {
        waiting += !has_ended(queue->jobs[i]);
    }
    if (waiting >= MAX_QUEUED_JOBS) {
        error_record(error, ERROR_SYSTEM, "the queue has its limit of %d jobs; try again later",
                     MAX_QUEUED_JOBS);
        return NULL;
    }
    job->state->job = queue->last_number + 1;
    job->state->analyst = (char *)analyst;
    job->state->submitted = host->date(host->context);
    if (!host->save_job(host->context, job, error)) {
        error->kind = ERROR_SYSTEM;
        error_add_context(error, "the server cannot store the job");
        return NULL;
    }
    queue->last_number++;
    return append(queue, job);
}

/* A record to change in place of one that is kept. It borrows all that is not changed. */
struct draft {
    N3pc__StoredJob **slot;
    N3pc__StoredJob job;
    N3pc__JobState state;
};

static void open_draft(const struct queue *queue, uint32_t number, struct draft *draft)
{
    draft->slot = memory_require(find_slot(queue, number));
    draft->job = **draft->slot;
    draft->state = *draft->job.state;
    draft->job.state = &draft->state;
}

static void keep_draft(const struct draft *draft)
{
    N3pc__StoredJob *old = *draft->slot;
    *draft->slot = copy_job(&draft->job);
    n3pc__stored_job__free_unpacked(old, NULL);
}

bool queue_set_phase(struct queue *queue, uint32_t number, N3pc__JobState__Phase phase,
                     const char *reason)
{
    struct draft draft;
    open_draft(queue, number, &draft);
    if (draft.state.phase == phase && strcmp(draft.state.reason, reason) == 0) {
        return false;
    }
    draft.state.phase = phase;
    draft.state.reason = (char *)reason;
    keep_draft(&draft);
    return true;
}

bool queue_set_attempt(struct queue *queue, uint32_t number, struct roster sites, uint32_t attempts,
                       struct error *error)
{
    struct draft draft;
    open_draft(queue, number, &draft);
    draft.state.sites = sites.names;
    draft.state.n_sites = sites.count;
    draft.job.attempts = attempts;
    if (!queue->host->save_job(queue->host->context, &draft.job, error)) {
        return false;
    }
    keep_draft(&draft);
    return true;
}

/* The job with the highest number is never erased, so no number is used twice. */
static void erase_oldest(struct queue *queue, uint32_t just_ended)
{
    size_t count = 0;
    uint64_t bytes = 0;
    for (size_t i = 0; i < queue->count; i++) {
        count += has_ended(queue->jobs[i]);
        bytes += queue->jobs[i]->bytes;
    }
    size_t kept = 0;
    for (size_t i = 0; i < queue->count; i++) {
        N3pc__StoredJob *job = queue->jobs[i];
        const uint32_t number = job->state->job;
        if ((count > queue->most_kept || bytes > MAX_KEPT_BYTES) && has_ended(job) &&
            number != just_ended && number != queue->last_number) {
            count--;
            bytes -= job->bytes;
            queue->host->erase_job(queue->host->context, number);
            n3pc__stored_job__free_unpacked(job, NULL);
        } else {
            queue->jobs[kept++] = job;
        }
    }
    queue->count = kept;
}

void queue_end(struct queue *queue, uint32_t number, const struct job_outcome *outcome)
{
    struct draft draft;
    open_draft(queue, number, &draft);
    N3pc__Submission token_alone = N3PC__SUBMISSION__INIT;
    token_alone.token = draft.job.submission->token;
    draft.job.submission = &token_alone;
    draft.job.certificates = (ProtobufCBinaryData){0};
    draft.job.bytes = outcome->bytes;
    draft.state.phase = N3PC__JOB_STATE__PHASE__ENDED;
    draft.state.status = (char *)outcome->status;
    draft.state.exit_code = outcome->exit_code;
    draft.state.reason = (char *)outcome->reason;
    draft.state.files = outcome->files;
    draft.state.n_files = outcome->file_count;

    struct error error;
    if (!queue->host->save_job(queue->host->context, &draft.job, &error)) {
        outbox_log(queue->links->outbox, LOG_ERROR, NULL,
                   "job %u has ended, but would run again after a restart: %s", number,
                   error.message);
    }
    keep_draft(&draft);
    erase_oldest(queue, number);
}

void queue_check_result(struct queue *queue, uint32_t number)
{
    struct draft draft;
    open_draft(queue, number, &draft);
    if (draft.state.n_files > 0 && !queue->host->has_result(queue->host->context, &draft.job)) {
        draft.state.status = (char *)"failed";
        draft.state.exit_code = EXIT_OTHER;
        draft.state.reason =
            (char *)"its files are missing or cut short on the server; submit the job again";
        draft.state.n_files = 0;
        keep_draft(&draft);
    }
}

static N3pc__Setting *shorten(const N3pc__Setting *setting, struct arena *arena)
{
    N3pc__Setting *copy = message_copy(&setting->base, arena);
    if (strlen(copy->value) > LISTED_VALUE_BYTES) {
        size_t end = LISTED_VALUE_BYTES - strlen("...");
        while (end > 0 && ((unsigned char)copy->value[end] & 0xC0U) == 0x80U) {
            end--; /* not within a character */
        }
        memcpy(copy->value + end, "...", sizeof "...");
    }
    return copy;
}

static N3pc__JobState *abridge(const N3pc__JobState *state, struct arena *arena)
{
    N3pc__JobState bare = *state;
    bare.n_sites = bare.n_options = 0;
    N3pc__JobState *copy = message_copy(&bare.base, arena);
    copy->options = arena_take(arena, state->n_options, sizeof(N3pc__Setting *));
    for (; copy->n_options < state->n_options; copy->n_options++) {
        copy->options[copy->n_options] = shorten(state->options[copy->n_options], arena);
    }
    return copy;
}

N3pc__JobList *queue_list(const struct queue *queue, struct arena *arena)
{
    const size_t count = queue->count < MAX_LISTED_JOBS ? queue->count : MAX_LISTED_JOBS;
    N3pc__JobList *list = arena_take(arena, 1, sizeof *list);
    n3pc__job_list__init(list);
    list->n_jobs = list->n_site_counts = count;
    list->jobs = arena_take(arena, count, sizeof(N3pc__JobState *));
    list->site_counts = arena_take(arena, count, sizeof *list->site_counts);
    for (size_t i = 0; i < count; i++) {
        const N3pc__JobState *state = queue->jobs[queue->count - count + i]->state;
        list->jobs[i] = abridge(state, arena);
        list->site_counts[i] = (uint32_t)state->n_sites;
    }
    return list;
}
