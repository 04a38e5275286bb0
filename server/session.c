/* At the end the checkpoint and the model are stored first, and only then are the clients told.
 * So a crash or a full disk at any point leaves either a result or clients that still wait. */
#include "server/session.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/util/clock.h"
#include "server/engine/coordinator.h"
#include "server/folder.h"
#include "server/output/output.h"
#include "server/report/report.h"
#include "server/status/status.h"

/* A run that is shorter than this never waits for the disk. */
static const double CHECKPOINT_SECONDS = 0.5;

struct session {
    const struct logger *logger;
    struct plan plan;
    struct folder folder;
    struct coordinator *coordinator;
    struct output *output;
    struct status_server *status; /* NULL without --status */
    struct arena scratch;

    bool has_ended;    /* and its clients have been dismissed */
    bool was_finished; /* by an earlier run, so that there is nothing to do */
    struct error failure;

    size_t records_saved;
    double checkpoint_at; /* infinite while there is nothing new to save */
};

static void destroy(struct session *session)
{
    if (session->status != NULL) {
        status_close(session->status);
    }
    if (session->output != NULL) {
        output_destroy(session->output);
    }
    coordinator_destroy(session->coordinator);
    folder_release(&session->folder);
    plan_free(&session->plan);
    arena_free(&session->scratch);
    free(session);
}

static bool resume(struct session *session, uint32_t *rounds_kept, struct error *error)
{
    const struct folder *folder = &session->folder;
    const N3pc__Checkpoint *saved = folder_load_checkpoint(folder, &session->scratch, error);
    if (saved == NULL) {
        return false;
    }
    if (!coordinator_restore(session->coordinator, saved, error)) {
        return error_wrap(error, "%s", folder->checkpoint_path);
    }
    *rounds_kept = saved->rounds_recorded;
    session->was_finished = saved->converged && folder->has_summary &&
                            saved->gradient_norm <= session->plan.job.tolerance;
    session->has_ended = session->was_finished;
    if (session->was_finished) {
        log_write(session->logger, LOG_WARNING, NULL,
                  "the run in %s has converged already; --overwrite would run it again",
                  folder->path);
    } else {
        log_write(session->logger, LOG_INFO, NULL, "resuming from round %u of %s", saved->round,
                  folder->checkpoint_path);
    }
    return true;
}

static bool prepare(struct session *session, const struct options *options, struct error *error)
{
    const char *status_address = option_text(options, OPTION_STATUS);
    uint32_t rounds_kept = 0;
    if ((status_address != NULL &&
         !status_open(status_address, session->logger, &session->status, error)) ||
        !folder_claim(options, &session->folder, error) ||
        (session->folder.resumes && !resume(session, &rounds_kept, error))) {
        return false;
    }
    session->output = output_create(&(struct output_settings){
        .folder = session->folder.path,
        .console = stdout,
        .quiet = option_flag(options, OPTION_QUIET),
        .rounds_kept = rounds_kept,
    });
    return true;
}

bool session_open(const struct options *options, uint32_t clients, const struct logger *logger,
                  struct session **session, struct error *error)
{
    struct session *made = memory_zeroed(1, sizeof *made);
    if (!plan_from_options(options, clients, &made->plan, error)) {
        free(made);
        return false;
    }
    made->logger = logger;
    made->folder.lock = -1;
    made->checkpoint_at = INFINITY;
    made->coordinator = coordinator_create(&made->plan);
    if (!prepare(made, options, error)) {
        destroy(made);
        return false;
    }
    *session = made;
    return true;
}

static bool save_checkpoint(struct session *session, enum file_durability durability)
{
    arena_reset(&session->scratch);
    const N3pc__Checkpoint *checkpoint = coordinator_save(session->coordinator, &session->scratch);
    session->records_saved = coordinator_progress(session->coordinator)->record_count;
    session->checkpoint_at = INFINITY;
    return checkpoint == NULL || folder_save_checkpoint(&session->folder, checkpoint, durability,
                                                        &session->scratch, &session->failure);
}

static bool follow(struct session *session, double now)
{
    const struct progress *progress = coordinator_progress(session->coordinator);
    if (progress->record_count > session->records_saved) {
        session->checkpoint_at = fmin(session->checkpoint_at, now + CHECKPOINT_SECONDS);
        if (!folder_clear(&session->folder, &session->failure)) {
            return false;
        }
    }
    return output_follow(session->output, progress, &session->failure) &&
           (now < session->checkpoint_at || save_checkpoint(session, FILE_DURABLE));
}

static bool has_result(const struct progress *progress)
{
    return progress->status != STATUS_REFUSED && progress->dimension > 0;
}

static bool store_result(struct session *session)
{
    const struct progress *progress = coordinator_progress(session->coordinator);
    if (!has_result(progress)) {
        return true;
    }
    /* The checkpoint of a run that was cut short is its whole point, so that one must last. */
    const bool cut_short =
        progress->status == STATUS_INTERRUPTED || progress->status == STATUS_CLIENTS_LOST;
    return folder_clear(&session->folder, &session->failure) &&
           save_checkpoint(session, cut_short ? FILE_DURABLE : FILE_ATOMIC) &&
           (progress->model == NULL ||
            output_save_model(session->output, progress->model, &session->failure));
}

/* Writes the log lines among the actions from `first` on, and takes them out. */
static void write_logs(const struct session *session, struct outbox *outbox, size_t first)
{
    size_t kept = first;
    for (size_t i = first; i < outbox->count; i++) {
        const struct action *action = &outbox->actions[i];
        if (action->kind == ACTION_LOG) {
            log_write(session->logger, action->level, action->peer, "%s", action->text);
        } else {
            outbox->actions[kept++] = *action;
        }
    }
    outbox->count = kept;
}

void session_step(struct session *session, const struct event *event, struct outbox *outbox)
{
    struct coordinator *coordinator = session->coordinator;
    const size_t first = outbox->count;
    const double started = clock_seconds();
    if (session->status != NULL) {
        status_begin_step(session->status);
    }
    coordinator_step(coordinator, event, outbox);
    if (!session->has_ended) {
        const bool healthy = follow(session, event->now);
        if (!healthy) {
            coordinator_step(coordinator, &(struct event){EVENT_STOP, .now = event->now}, outbox);
        }
        if (coordinator_has_ended(coordinator)) {
            session->has_ended = true;
            coordinator_dismiss(coordinator, healthy && store_result(session), outbox);
        }
    }
    write_logs(session, outbox, first);
    coordinator_allow_for(coordinator, clock_seconds() - started);
    if (session->status != NULL) {
        status_publish(session->status, coordinator_progress(coordinator));
    }
}

double session_deadline(const struct session *session)
{
    const double deadline = coordinator_deadline(session->coordinator);
    return session->has_ended ? deadline : fmin(deadline, session->checkpoint_at);
}

N3pc__Question session_question(const struct session *session)
{
    return job_question(&session->plan.job);
}

bool session_is_over(const struct session *session)
{
    return session->was_finished || coordinator_is_over(session->coordinator);
}

void session_explain_refusal(struct session *session, const char *reason)
{
    if (coordinator_progress(session->coordinator)->status == STATUS_REFUSED) {
        error_record(&session->failure, ERROR_INPUT, "%s", reason);
    }
}

static bool write_report(struct session *session)
{
    char *path = file_join(session->folder.path, "report.html");
    const bool written = report_write(&session->folder.path, 1, path, &session->failure);
    free(path);
    return written;
}

static enum exit_code conclude(struct session *session)
{
    const struct progress *progress = coordinator_progress(session->coordinator);
    if (session->was_finished) {
        return EXIT_DONE;
    }
    if (session->failure.kind != ERROR_NONE) {
        log_write(session->logger, LOG_ERROR, NULL, "%s", session->failure.message);
        return error_exit_code(&session->failure);
    }
    if (!session->has_ended) {
        return EXIT_OTHER; /* the driver failed, and says why */
    }
    if (has_result(progress) &&
        !(output_conclude(session->output, progress, &session->failure) && write_report(session))) {
        log_write(session->logger, LOG_ERROR, NULL, "%s", session->failure.message);
        return EXIT_OTHER;
    }
    if (progress->status == STATUS_CONVERGED) {
        return EXIT_DONE;
    }
    if (progress->status == STATUS_REFUSED) {
        log_write(session->logger, LOG_ERROR, NULL, "%s", progress->reason);
        return EXIT_BAD_INPUT;
    }
    /* On a terminal the result has just said so. */
    if (!has_result(progress) || !isatty(STDOUT_FILENO) || !isatty(STDERR_FILENO)) {
        log_write(session->logger, LOG_ERROR, NULL, "%s: %s", run_status_name(progress->status),
                  progress->reason);
    }
    return EXIT_NOT_CONVERGED;
}

enum exit_code session_close(struct session *session)
{
    const enum exit_code code = conclude(session);
    destroy(session);
    return code;
}
