/* At the end the checkpoint, the model and the summary go to the disk, then the clients are told,
 * and the report comes last. So a crash or a full disk at any point leaves either a result or
 * clients that still wait, and a run that resumes can tell from its folder what is left to do. */
#include "server/session.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/util/clock.h"
#include "common/util/path.h"
#include "server/checkpoint.h"
#include "server/describe/files.h"
#include "server/engine/coordinator.h"
#include "server/finished.h"
#include "server/folder.h"
#include "server/output/output.h"
#include "server/output/result.h"
#include "server/pace.h"
#include "server/report/report.h"
#include "server/watch.h"

struct session {
    const struct logger *logger;
    struct plan plan;
    struct folder folder;
    struct coordinator *coordinator;
    struct transcript *transcript; /* NULL for the console */
    struct output *output;
    struct status_server *status; /* NULL without --status */
    struct watch *watch;
    bool is_watched;
    struct arena scratch;

    bool has_ended;   /* and its clients have been dismissed */
    bool has_earlier; /* it resumes a finished run, which is `earlier` */
    struct finished_run earlier;
    bool was_finished; /* and no more is asked of that run, so that its result stands */
    struct error failure;

    size_t records_saved;
    struct pace pace;
    double checkpoint_at; /* infinite while there is nothing new to save */
};

void session_discard(struct session *session)
{
    watch_destroy(session->watch);
    if (session->status != NULL && session->transcript != NULL) {
        status_forget_run(session->status); /* it was on loan */
    } else if (session->status != NULL) {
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

/* Without its report, the earlier run may have died before every client had heard the outcome. */
static bool finish_again(struct session *session, struct error *error)
{
    const struct folder *folder = &session->folder;
    const struct finished_run *earlier = &session->earlier;
    log_write(session->logger, LOG_WARNING, NULL, "the run in %s has %s already; %s", folder->path,
              earlier->status == STATUS_CONVERGED ? "converged" : "ended",
              folder->has_report ? "--overwrite would run it again"
                                 : "waiting a little for sites that have not heard so");
    session->has_ended = folder->has_report;
    if (folder->has_report) {
        return true;
    }
    char *path = path_join(folder->path, "model.json");
    struct buffer model = {0};
    const bool found =
        earlier->status == STATUS_DIVERGED || file_read(path, SIZE_MAX / 2, &model, error);
    if (found) {
        coordinator_recall_result(session->coordinator, earlier->status, earlier->reason,
                                  buffer_bytes(&model));
    }
    buffer_free(&model);
    free(path);
    return found;
}

/* A converged run goes on only towards a tighter tolerance or other standard errors, and any other
 * with a changed setting. */
static bool asks_for_more(const struct session *session, const N3pc__Checkpoint *saved)
{
    if (session->earlier.status != STATUS_CONVERGED || !session->earlier.has_same_vcov) {
        return !session->earlier.has_same_settings;
    }
    const struct job *job = &session->plan.job;
    if (!job->has_tolerance && saved->goal != N3PC__CHECKPOINT__GOAL__UNSTATED) {
        return saved->goal != N3PC__CHECKPOINT__GOAL__DEFAULT;
    }
    return !saved->converged || saved->gradient_norm > job->tolerance;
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
    session->has_earlier = finished_run_find(folder->path, &session->plan.job, &session->earlier);
    session->was_finished = session->has_earlier && !asks_for_more(session, saved);
    if (session->was_finished) {
        return finish_again(session, error);
    }
    log_write(session->logger, LOG_INFO, NULL, "resuming from round %u of %s", saved->round,
              folder->checkpoint_path);
    return true;
}

static bool prepare(struct session *session, const struct options *options, struct error *error)
{
    const char *status_address = option_text(options, OPTION_STATUS);
    uint32_t rounds_kept = 0;
    if ((status_address != NULL &&
         !status_open(status_address, session->logger, &session->status, error)) ||
        !folder_claim(options, FOLDER_FOR_RUN, &session->folder, error) ||
        (session->folder.resumes && !resume(session, &rounds_kept, error))) {
        return false;
    }
    session->output = output_create(&(struct output_settings){
        .folder = session->folder.path,
        .console = stdout,
        .transcript = session->transcript,
        .quiet = option_flag(options, OPTION_QUIET),
        .rounds_kept = rounds_kept,
    });
    return true;
}

bool session_open_among(const struct options *options, struct plan plan, struct session_loan loan,
                        const struct logger *logger, struct session **session, struct error *error)
{
    struct session *made = memory_zeroed(1, sizeof *made);
    made->logger = logger;
    made->plan = plan;
    made->transcript = loan.transcript;
    made->status = loan.status;
    made->folder.lock = -1;
    made->watch = watch_create(&made->folder, logger);
    made->checkpoint_at = INFINITY;
    made->coordinator = loan.links != NULL ? coordinator_create_among(&made->plan, loan.links)
                                           : coordinator_create(&made->plan);
    if (!prepare(made, options, error)) {
        session_discard(made);
        return false;
    }
    *session = made;
    return true;
}

bool session_open(const struct options *options, uint32_t clients, const struct logger *logger,
                  struct session **session, struct error *error)
{
    struct plan plan;
    return plan_from_options(options, clients, &plan, error) &&
           session_open_among(options, plan, (struct session_loan){0}, logger, session, error);
}

static bool save_checkpoint(struct session *session)
{
    const double started = clock_seconds();
    const N3pc__Checkpoint *checkpoint = coordinator_save(session->coordinator, &session->scratch);
    session->records_saved = coordinator_progress(session->coordinator)->record_count;
    session->checkpoint_at = INFINITY;
    const bool saved =
        checkpoint == NULL ||
        folder_save_checkpoint(&session->folder, checkpoint, &session->scratch, &session->failure);
    arena_free(&session->scratch); /* which is as large as the model */
    if (checkpoint != NULL && !session->has_ended) {
        session->is_watched = true;
        watch_keep(session->watch, coordinator_progress(session->coordinator), (struct bytes){0});
    }
    pace_count(&session->pace, started, clock_seconds());
    return saved;
}

/* A description is written whole at its end: it has no rounds to follow, and nothing to resume. */
static bool describes(const struct session *session)
{
    return session->plan.job.describes;
}

/* The first factorisation may be long, and comes before there is a round to save. */
static void start_watch(struct session *session, const struct progress *progress)
{
    const N3pc__Checkpoint *checkpoint = coordinator_save(session->coordinator, &session->scratch);
    if (checkpoint != NULL) {
        struct buffer file = {0};
        checkpoint_encode(checkpoint, &session->scratch, &file);
        watch_keep(session->watch, progress, buffer_bytes(&file));
        session->is_watched = true;
        buffer_free(&file);
    }
    arena_free(&session->scratch);
}

/* rounds.csv comes first: on a disk too full for that, nothing earlier has been cleared yet. */
static bool follow(struct session *session, double now)
{
    const struct progress *progress = coordinator_progress(session->coordinator);
    if (describes(session)) {
        return true;
    }
    if (!output_follow(session->output, progress, &session->failure)) {
        return false;
    }
    if (!session->is_watched && progress->status == STATUS_RUNNING &&
        progress->dimension <= MAX_DIMENSION) {
        start_watch(session, progress);
    }
    if (progress->record_count == session->records_saved ||
        coordinator_has_ended(session->coordinator)) {
        return true;
    }
    session->checkpoint_at = pace_next(&session->pace, now, progress->totals.seconds);
    return folder_clear(&session->folder, &session->failure) &&
           (now < session->checkpoint_at || save_checkpoint(session));
}

static bool was_cut_short(const struct progress *progress)
{
    return progress->status == STATUS_INTERRUPTED || progress->status == STATUS_CLIENTS_LOST;
}

/* A run that was cut short before its first new round has nothing to put in a result's place. */
static bool keeps_earlier(const struct session *session)
{
    return session->has_earlier && !session->folder.is_cleared &&
           was_cut_short(coordinator_progress(session->coordinator));
}

static bool has_result(const struct session *session)
{
    const struct progress *progress = coordinator_progress(session->coordinator);
    if (describes(session)) {
        return progress->description != NULL;
    }
    return progress->status != STATUS_REFUSED && progress->dimension > 0 && !keeps_earlier(session);
}

static struct description description_of(const struct progress *progress)
{
    struct description description = *progress->description;
    description.caveat = progress->reason[0] != '\0' ? progress->reason : NULL;
    return description;
}

static bool store_result(struct session *session)
{
    const struct progress *progress = coordinator_progress(session->coordinator);
    if (!has_result(session)) {
        return true;
    }
    if (describes(session)) {
        const struct description description = description_of(progress);
        return folder_clear(&session->folder, &session->failure) &&
               description_save(&description, session->folder.path, &session->failure);
    }
    return folder_clear(&session->folder, &session->failure) && save_checkpoint(session) &&
           output_save_result(session->output, progress, &session->failure);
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

/* `first` is the first action in the outbox that came of this event. */
static void take(struct session *session, const struct news *news, size_t first)
{
    struct coordinator *coordinator = session->coordinator;
    struct outbox *outbox = coordinator_links(coordinator)->outbox;
    const double started = clock_seconds();
    if (session->status != NULL) {
        status_begin_work(session->status);
    }
    coordinator_take(coordinator, news);
    write_logs(session, outbox, first); /* ahead of whatever the event makes the console show */
    watch_lock(session->watch);
    if (!session->has_ended && session->was_finished) {
        session->has_ended = true;
        coordinator_dismiss(coordinator, true, outbox);
    } else if (!session->has_ended) {
        const bool healthy = follow(session, coordinator_links(coordinator)->now);
        if (!healthy) {
            coordinator_take(coordinator, &(struct news){.kind = NEWS_STOP, .link = NO_LINK});
        }
        if (coordinator_has_ended(coordinator)) {
            session->has_ended = true;
            watch_dismiss(session->watch);
            coordinator_dismiss(coordinator, healthy && store_result(session), outbox);
        }
    }
    watch_unlock(session->watch, coordinator_progress(coordinator));
    write_logs(session, outbox, first);
    coordinator_allow_for(coordinator, clock_seconds() - started);
    if (session->status != NULL) {
        status_publish(session->status, coordinator_progress(coordinator));
    }
}

void session_handle(struct session *session, const struct event *event, struct outbox *outbox)
{
    const size_t first = outbox->count;
    const struct news news = links_handle(coordinator_links(session->coordinator), event, outbox);
    take(session, &news, first);
}

void session_take(struct session *session, const struct news *news)
{
    take(session, news, 0); /* so that the federation's log lines keep their order with ours */
}

void session_hurry(struct session *session)
{
    watch_hurry(session->watch);
}

const struct progress *session_progress(const struct session *session)
{
    return coordinator_progress(session->coordinator);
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
    return (session->was_finished && session->folder.has_report) ||
           coordinator_is_over(session->coordinator);
}

void session_explain_refusal(struct session *session, const char *reason)
{
    if (coordinator_progress(session->coordinator)->status == STATUS_REFUSED) {
        error_record(&session->failure, ERROR_INPUT, "%s", reason);
    }
}

static bool write_report(struct session *session)
{
    char *path = path_join(session->folder.path, REPORT_FILE);
    const bool written = report_write(&session->folder.path, 1, path, &session->failure);
    free(path);
    return written;
}

static void show_description(const struct session *session, const struct description *description)
{
    if (session->transcript != NULL) {
        description_format(description, &session->transcript->result);
        return;
    }
    struct buffer text = {0};
    description_format(description, &text);
    result_print_folder(session->folder.path, true, &text);
    fputs(buffer_text(&text), stdout);
    buffer_free(&text);
}

static bool write_last_files(struct session *session)
{
    const struct progress *progress = coordinator_progress(session->coordinator);
    if (progress->description != NULL) {
        const struct description description = description_of(progress);
        show_description(session, &description);
        return true;
    }
    if (session->was_finished) {
        return session->folder.has_report || write_report(session);
    }
    return !has_result(session) ||
           (output_conclude(session->output, progress, &session->failure) && write_report(session));
}

static bool conclude(struct session *session, enum exit_code *outcome)
{
    const struct progress *progress = coordinator_progress(session->coordinator);
    *outcome = EXIT_OTHER;
    if (session->failure.kind != ERROR_NONE) {
        return false;
    }
    if (!session->has_ended) {
        return true; /* the driver failed, and says why */
    }
    if (progress->status == STATUS_REFUSED) {
        return error_set(&session->failure, ERROR_INPUT, "%s", progress->reason);
    }
    if (!write_last_files(session)) {
        session->failure.kind = ERROR_SYSTEM;
        return false;
    }
    const enum run_status status =
        session->was_finished ? session->earlier.status : progress->status;
    *outcome = status == STATUS_CONVERGED ? EXIT_DONE : EXIT_NOT_CONVERGED;
    /* On a terminal the result has just said so. */
    const bool was_shown = !session->was_finished && has_result(session) && isatty(STDOUT_FILENO) &&
                           isatty(STDERR_FILENO);
    if (status != STATUS_CONVERGED && !was_shown && session->transcript == NULL) {
        log_write(session->logger, LOG_ERROR, NULL, "%s: %s%s", run_status_name(status),
                  session->was_finished ? session->earlier.reason : progress->reason,
                  keeps_earlier(session) ? "; the earlier result is kept" : "");
    }
    return true;
}

bool session_close(struct session *session, enum exit_code *outcome, struct error *error)
{
    const bool concluded = conclude(session, outcome);
    if (!concluded) {
        *error = session->failure;
    }
    session_discard(session);
    return concluded;
}
