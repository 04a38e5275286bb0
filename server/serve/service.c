#include "server/serve/service.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "common/util/path.h"
#include "common/wire/protocol.h"
#include "server/federation/federation.h"
#include "server/federation/queue.h"
#include "server/federation/submission.h"
#include "server/folder.h"
#include "server/serve/store.h"
#include "server/session.h"

struct service {
    const struct logger *logger;
    struct keyring *keyring; /* NULL without --keys */
    struct patience patience;
    struct store store;
    struct federation *federation;
    struct status_server *status; /* NULL without --status */
    struct arena lists;           /* in which to make the status page's */

    /* Of the run that is open, or was last. */
    uint32_t job;
    struct options options;
    struct session *session; /* NULL between two */
    struct transcript transcript;
    struct arena file_names;
};

/* ---- The jobs' records and files ---- */

static uint64_t date(void *context)
{
    (void)context;
    return (uint64_t)time(NULL);
}

static bool save_job(void *context, const N3pc__StoredJob *job, struct error *error)
{
    const struct service *service = context;
    return store_save_job(&service->store, job, error);
}

static void erase_job(void *context, uint32_t job)
{
    const struct service *service = context;
    store_erase_job(&service->store, job);
}

static bool has_result(void *context, const N3pc__StoredJob *job)
{
    const struct service *service = context;
    return store_has_result(&service->store, job);
}

static bool is_revoked(void *context, const N3pc__StoredJob *job)
{
    const struct service *service = context;
    const struct bytes certificates = {job->certificates.data, job->certificates.len};
    return service->keyring != NULL &&
           keyring_shuts_out(service->keyring, certificates, (time_t)job->state->submitted);
}

static bool read_file(void *context, const N3pc__Fetch *fetch, struct buffer *data, bool *is_last,
                      struct error *error)
{
    const struct service *service = context;
    return store_read_file(&service->store, fetch, data, is_last, error);
}

/* ---- The run ---- */

static bool open_session(struct service *service, const N3pc__StoredJob *job, struct links *links,
                         struct error *error)
{
    options_free(&service->options);
    options_init(&service->options);
    struct plan plan;
    if (!submission_plan(job, &service->options, &plan, error)) {
        return false;
    }
    plan_set_patience(&plan, service->patience);

    /* The job has not ended, whatever its last run had written when the server died. */
    store_erase_file(&service->store, service->job, "summary.json");
    store_erase_file(&service->store, service->job, "model.json");
    store_erase_file(&service->store, service->job, REPORT_FILE);
    char *folder = store_folder(&service->store, service->job);
    option_set(&service->options, OPTION_OUT, folder);
    option_set(&service->options, OPTION_RESUME, "on");
    free(folder);
    const struct session_loan loan = {links, &service->transcript, service->status};
    if (!session_open_among(&service->options, plan, loan, service->logger, &service->session,
                            error)) {
        error->kind = ERROR_SYSTEM;
        return false;
    }
    return true;
}

/* A checkpoint that cannot be used, such as one that a power cut has emptied, only costs its
 * rounds. */
static bool open_run(void *context, const N3pc__StoredJob *job, struct links *links,
                     struct error *error)
{
    struct service *service = context;
    service->job = job->state->job;
    if (open_session(service, job, links, error)) {
        return true;
    }
    if (!store_erase_file(&service->store, service->job, CHECKPOINT_FILE)) {
        return false;
    }
    log_write(service->logger, LOG_WARNING, NULL, "job %u starts anew: %s", service->job,
              error->message);
    return open_session(service, job, links, error);
}

static void pass_news(void *context, const struct news *news)
{
    const struct service *service = context;
    session_take(service->session, news);
}

static struct run_view view_run(void *context)
{
    const struct service *service = context;
    return (struct run_view){
        .deadline = session_deadline(service->session),
        .is_gathering = session_progress(service->session)->status == STATUS_GATHERING,
        .is_over = session_is_over(service->session),
    };
}

static bool save_result_text(struct service *service, struct error *error)
{
    struct buffer *text = &service->transcript.result;
    char *path = path_join(option_text(&service->options, OPTION_OUT), RESULT_TEXT_FILE);
    const bool saved =
        text->size == 0 || file_replace(path, buffer_bytes(text), 0666, FILE_DURABLE, error);
    free(path);
    return saved;
}

static void close_run(void *context, struct job_outcome *outcome)
{
    struct service *service = context;
    const struct progress *progress = session_progress(service->session);
    const enum run_status status = progress->status;
    outcome->status = run_status_name(status);
    outcome->was_interrupted = status == STATUS_INTERRUPTED;
    snprintf(outcome->reason, sizeof outcome->reason, "%s", progress->reason);

    struct error error;
    if (!session_close(service->session, &outcome->exit_code, &error) ||
        !save_result_text(service, &error)) {
        outcome->status = status == STATUS_REFUSED ? outcome->status : "failed";
        outcome->exit_code = status == STATUS_REFUSED ? EXIT_BAD_INPUT : EXIT_OTHER;
        snprintf(outcome->reason, sizeof outcome->reason, "%s", error.message);
    } else {
        arena_reset(&service->file_names);
        outcome->files = store_list_files(&service->store, service->job, &service->file_names,
                                          &outcome->file_count, &outcome->bytes);
    }
    if (outcome->file_count == 0 && !outcome->was_interrupted) {
        store_erase_files(&service->store, service->job);
    }
    service->session = NULL;
    buffer_free(&service->transcript.result);
}

static void discard_run(void *context)
{
    struct service *service = context;
    session_discard(service->session);
    service->session = NULL;
    store_erase_files(&service->store, service->job);
}

static void read_console(void *context, struct buffer *text)
{
    struct buffer *progress = &((struct service *)context)->transcript.progress;
    if (progress->size > 0) {
        buffer_append(text, progress->data, progress->size);
        progress->size = 0;
    }
}

/* ---- The whole ---- */

static void restore_jobs(struct service *service)
{
    size_t count = 0;
    uint32_t *numbers = store_list_jobs(&service->store, &count);
    struct arena arena = {0};
    for (size_t i = 0; i < count; i++) {
        struct error error;
        const N3pc__StoredJob *job = store_load_job(&service->store, numbers[i], &arena, &error);
        if (job == NULL) {
            log_write(service->logger, LOG_WARNING, NULL, "job %u is left as it is: %s", numbers[i],
                      error.message);
        }
        federation_restore(service->federation, numbers[i], job);
        arena_reset(&arena);
    }
    arena_free(&arena);
    free(numbers);
}

bool service_open(const struct options *options, struct keyring *keyring,
                  const struct logger *logger, struct service **service, struct error *error)
{
    struct patience patience;
    const char *out = NULL;
    uint64_t most_kept = 0;
    if (!patience_from_options(options, MAX_CLIENTS, &patience, error) ||
        !option_count(options, OPTION_KEEP_JOBS, 1, MAX_KEPT_JOBS, &most_kept, error) ||
        !option_required(options, OPTION_OUT, &out, error)) {
        return false;
    }
    struct service *made = memory_zeroed(1, sizeof *made);
    made->logger = logger;
    made->keyring = keyring;
    made->patience = patience;
    made->store.lock = -1;
    const char *status = option_text(options, OPTION_STATUS);
    if ((status != NULL && !status_open(status, logger, &made->status, error)) ||
        !store_open(out, &made->store, error)) {
        service_close(made);
        return false;
    }
    made->federation = federation_create(&(struct federation_settings){
        .host = {made, date, save_job, erase_job, has_result, is_revoked, read_file, open_run,
                 pass_news, view_run, close_run, discard_run, read_console},
        .patience = patience,
        .most_kept = (uint32_t)most_kept,
    });
    restore_jobs(made);
    *service = made;
    return true;
}

void service_close(struct service *service)
{
    if (service->session != NULL) {
        session_discard(service->session);
    }
    federation_destroy(service->federation);
    status_close(service->status);
    arena_free(&service->lists);
    store_close(&service->store);
    options_free(&service->options);
    buffer_free(&service->transcript.progress);
    buffer_free(&service->transcript.result);
    arena_free(&service->file_names);
    free(service);
}

static void handle(void *state, const struct event *event, struct outbox *outbox)
{
    struct service *service = state;
    federation_handle(service->federation, event, outbox);
    if (service->status != NULL && federation_has_news(service->federation)) {
        arena_reset(&service->lists);
        const struct federation_view view = {
            .jobs_folder = service->store.path,
            .sites = federation_list_sites(service->federation, &service->lists),
            .jobs = federation_list_jobs(service->federation, &service->lists),
        };
        status_publish_federation(service->status, &view);
    }
}

static double deadline(const void *state)
{
    return federation_deadline(((const struct service *)state)->federation);
}

static bool is_over(const void *state)
{
    return federation_is_over(((const struct service *)state)->federation);
}

struct server_engine service_engine(struct service *service)
{
    return (struct server_engine){service, handle, deadline, is_over, NULL};
}
