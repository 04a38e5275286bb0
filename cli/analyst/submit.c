#include "cli/analyst/submit.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli/analyst/conversation.h"
#include "cli/analyst/delivery.h"
#include "client/daemon.h"
#include "common/util/clock.h"
#include "common/util/escape.h"
#include "common/wire/protocol.h"
#include "server/federation/submission.h"
#include "server/output/result.h"

/* timeout(1) and wrapper scripts deliver one signal twice. */
static const double ECHO_SECONDS = 0.25;

struct follower {
    const struct logger *logger;
    bool is_quiet;
    N3pc__Submission *submission; /* NULL with --job */
    bool was_sent;
    uint32_t job;   /* 0 until the server has said */
    bool knows_job; /* --job, or the server has said so on this link */
    bool is_cancelling;
    double interrupted_at;
    struct delivery delivery;
};

/* ---- The submission ---- */

static void read_sites(const char *list, N3pc__Submission *submission, struct arena *arena)
{
    submission->sites = arena_take(arena, strlen(list) + 1, sizeof(char *));
    for (const char *start = list; start != NULL;) {
        const char *comma = strchr(start, ',');
        start += strspn(start, " ");
        size_t length = comma != NULL ? (size_t)(comma - start) : strlen(start);
        while (length > 0 && start[length - 1] == ' ') {
            length--;
        }
        submission->sites[submission->n_sites++] = arena_copy_span(arena, start, length);
        start = comma != NULL ? comma + 1 : NULL;
    }
}

static void copy_start(const struct named_values *start, N3pc__Submission *submission,
                       struct arena *arena)
{
    submission->n_start_names = submission->n_start_values = start->count;
    submission->start_names = arena_take(arena, start->count, sizeof(char *));
    submission->start_values = arena_take(arena, start->count, sizeof(double));
    for (size_t i = 0; i < start->count; i++) {
        submission->start_names[i] = arena_copy_text(arena, start->items[i].name);
        submission->start_values[i] = start->items[i].value;
    }
}

/* The job is checked here first, where an error can say in which file an option was set. */
static N3pc__Submission *make_submission(const struct options *options, struct arena *arena,
                                         struct error *error)
{
    uint64_t clients = 0;
    struct plan plan;
    if (!option_count(options, OPTION_CLIENTS, 1, MAX_CLIENTS, &clients, error) ||
        !plan_from_options(options, MAX_CLIENTS, &plan, error)) {
        return NULL;
    }
    N3pc__Submission *submission = arena_take(arena, 1, sizeof *submission);
    n3pc__submission__init(submission);
    submission->token = client_draw_instance() | 1U;
    submission->clients = (uint32_t)clients;
    submission->options = submission_settings(options, arena, &submission->n_options);
    copy_start(&plan.start, submission, arena);
    plan_free(&plan);
    if (option_given(options, OPTION_SITES)) {
        read_sites(option_text(options, OPTION_SITES), submission, arena);
    }
    /* The order and the message around it take a few bytes more. */
    if (n3pc__submission__get_packed_size(submission) > ORDER_FRAME_LIMIT - 64) {
        error_record(error, ERROR_INPUT, "a job may take up %d bytes, with --start and --sites",
                     ORDER_FRAME_LIMIT);
        return NULL;
    }
    return submission;
}

static bool read_earlier_job(const struct options *options, uint32_t *job, struct error *error)
{
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        if (option_given(options, id) &&
            (option_row(id)->group == OPTIONS_JOB || id == OPTION_SITES || id == OPTION_CLIENTS)) {
            error_record(error, ERROR_INPUT,
                         "it would be ignored, since --job was submitted already");
            return option_blame(options, id, error);
        }
    }
    uint64_t number = 0;
    const bool is_valid = option_count(options, OPTION_JOB, 1, UINT32_MAX, &number, error);
    *job = (uint32_t)number;
    return is_valid;
}

/* ---- The conversation ---- */

/* The server's text stays text: nothing but its line ends can act on the terminal. */
static void print_lines(const char *text)
{
    struct buffer line = {0};
    struct buffer lines = {0};
    while (*text != '\0') {
        const size_t length = strcspn(text, "\n");
        buffer_assign(&line, (struct bytes){(const uint8_t *)text, length});
        escape_line(&lines, buffer_text(&line));
        buffer_append_text(&lines, "\n");
        text += length + (text[length] == '\n');
    }
    fputs(buffer_text(&lines), stdout);
    fflush(stdout);
    buffer_free(&line);
    buffer_free(&lines);
}

/* Whatever is due now. */
static void give_order(struct follower *follower, struct conversation *conversation)
{
    N3pc__Order order = N3PC__ORDER__INIT;
    N3pc__Fetch fetch;
    if (follower->delivery.job != NULL) {
        fetch = delivery_next(&follower->delivery);
        order.body_case = N3PC__ORDER__BODY_FETCH;
        order.fetch = &fetch;
    } else if (!follower->knows_job) {
        order.body_case = N3PC__ORDER__BODY_SUBMIT;
        order.submit = follower->submission;
        follower->was_sent = true;
    } else if (follower->is_cancelling) {
        order.body_case = N3PC__ORDER__BODY_CANCEL;
        order.cancel = follower->job;
    } else {
        order.body_case = N3PC__ORDER__BODY_WATCH;
        order.watch = follower->job;
    }
    conversation_order(conversation, &order);
}

/* A job is submitted again on each link, and its token makes it the same one. Its number would not:
 * a server that has come back with another folder may have given that to someone else. */
static void begin(void *state, struct conversation *conversation)
{
    struct follower *follower = state;
    follower->knows_job = follower->submission == NULL;
    delivery_free(&follower->delivery);
    give_order(follower, conversation);
}

static void log_state(const struct follower *follower, const N3pc__JobState *job)
{
    const enum log_level level = follower->is_quiet ? LOG_DEBUG : LOG_INFO;
    if (job->phase == N3PC__JOB_STATE__PHASE__QUEUED) {
        log_write(follower->logger, level, NULL, "job %u is in the queue", job->job);
    } else if (job->phase == N3PC__JOB_STATE__PHASE__WAITING) {
        log_write(follower->logger, level, NULL, "job %u waits for %s", job->job, job->reason);
    }
}

static void go_on_fetching(struct follower *follower, struct conversation *conversation)
{
    if (delivery_is_complete(&follower->delivery)) {
        conversation_finish(conversation);
    } else {
        give_order(follower, conversation);
    }
}

static void take_state(struct follower *follower, struct conversation *conversation,
                       const N3pc__JobState *job)
{
    const bool is_first = !follower->knows_job;
    follower->knows_job = true;
    follower->job = job->job;
    log_state(follower, job);
    if (job->phase == N3PC__JOB_STATE__PHASE__ENDED) {
        delivery_begin(&follower->delivery, job);
        go_on_fetching(follower, conversation);
    } else if (is_first && follower->is_cancelling) {
        give_order(follower, conversation);
    }
}

static bool take_answer(void *state, struct conversation *conversation, const N3pc__Answer *answer,
                        struct error *error)
{
    struct follower *follower = state;
    const bool is_fetching = follower->delivery.job != NULL;
    if (answer->body_case == N3PC__ANSWER__BODY_JOB && !is_fetching) {
        take_state(follower, conversation, answer->job);
    } else if (answer->body_case == N3PC__ANSWER__BODY_CONSOLE && !follower->is_quiet) {
        print_lines(answer->console);
    } else if (answer->body_case == N3PC__ANSWER__BODY_CHUNK && is_fetching) {
        if (!delivery_take(&follower->delivery, answer->chunk, error)) {
            return false;
        }
        go_on_fetching(follower, conversation);
    }
    return true;
}

static bool interrupt(void *state, struct conversation *conversation, struct error *error)
{
    struct follower *follower = state;
    if (follower->is_cancelling && clock_seconds() < follower->interrupted_at + ECHO_SECONDS) {
        return true;
    }
    if (follower->is_cancelling || !follower->was_sent || follower->delivery.job != NULL) {
        return error_set(error, ERROR_SYSTEM, "stopped by a signal");
    }
    follower->is_cancelling = true;
    follower->interrupted_at = clock_seconds();
    log_write(follower->logger, LOG_WARNING, NULL,
              "cancelling the job; a second signal leaves it as it is");
    if (follower->knows_job) {
        give_order(follower, conversation);
    }
    return true;
}

/* ---- The end ---- */

static void print_result(struct delivery *delivery)
{
    const char *folder = delivery->folder->path;
    if (delivery->result_text.size > 0) {
        const bool has_model =
            file_exists_in(folder, "model.json") || delivery->job->exit_code == 0;
        result_print_folder(folder, has_model, &delivery->result_text);
        print_lines(buffer_text(&delivery->result_text));
    }
}

static bool conclude(struct follower *follower, struct invocation *invocation, struct error *error)
{
    const N3pc__JobState *job = follower->delivery.job;
    print_result(&follower->delivery);
    /* On a terminal the result has just given the reason. */
    const bool was_shown = job->n_files > 0 && isatty(STDOUT_FILENO) && isatty(STDERR_FILENO);
    if (job->exit_code == EXIT_DONE) {
        if (job->reason[0] != '\0' && !was_shown) {
            log_write(follower->logger, LOG_WARNING, NULL, "job %u: %s", job->job, job->reason);
        }
        return job->n_files > 0 ||
               error_set(error, ERROR_PEER, "the server has no result of job %u", job->job);
    }
    if (job->exit_code != EXIT_NOT_CONVERGED) {
        return error_set(error, job->exit_code == EXIT_BAD_INPUT ? ERROR_INPUT : ERROR_PEER,
                         "job %u: %s", job->job, job->reason);
    }
    if (!was_shown) {
        log_write(follower->logger, LOG_ERROR, NULL, "job %u: %s: %s", job->job, job->status,
                  job->reason);
    }
    invocation->outcome = EXIT_NOT_CONVERGED;
    return true;
}

static bool follow(struct follower *follower, struct invocation *invocation, struct error *error)
{
    const struct script script = {follower, begin, take_answer, interrupt};
    if (converse(invocation, &script, error)) {
        return conclude(follower, invocation, error);
    }
    if (follower->job != 0 && error->kind != ERROR_INPUT && !follower->delivery.is_damaged) {
        log_write(follower->logger, LOG_WARNING, NULL,
                  "job %u stays on the server: 'n3pc fit --job %u' gets its result", follower->job,
                  follower->job);
    }
    return false;
}

bool submit_and_follow(struct invocation *invocation, struct error *error)
{
    const struct options *options = invocation->options;
    struct arena arena = {0};
    struct folder folder = {.lock = -1};
    struct follower follower = {
        .logger = invocation->logger,
        .is_quiet = option_flag(options, OPTION_QUIET),
        .delivery.folder = &folder,
    };
    const char *server = NULL;
    bool ok = option_required(options, OPTION_SERVER, &server, error);
    if (ok && option_given(options, OPTION_JOB)) {
        ok = read_earlier_job(options, &follower.job, error);
    } else if (ok) {
        follower.submission = make_submission(options, &arena, error);
        ok = follower.submission != NULL;
    }
    ok = ok && folder_claim(options, FOLDER_CANNOT_RESUME, &folder, error) &&
         follow(&follower, invocation, error);
    delivery_free(&follower.delivery);
    folder_release(&folder);
    arena_free(&arena);
    return ok;
}
