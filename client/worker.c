/* The conversation: Hello, then Welcome and Profile, then Requests and Replies until Finish.
 * Whatever breaks it is answered with a Refusal, and ends the worker for good.
 *
 * A server that serves answers the Hello with Standby, and then goes from Welcome to Finish once
 * for each job. Whatever goes wrong within a job then ends only that job. */
#include "client/worker.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/responder.h"
#include "common/schema/holding.h"
#include "common/wire/frame.h"
#include "common/wire/protocol.h"

enum {
    LEAST_SILENCE_SECONDS = 2 * HEARTBEAT_SECONDS,
    MOST_SILENCE_SECONDS = 3600
};

struct worker {
    struct worker_settings settings;
    enum worker_state state;
    struct worker_outcome outcome;
    bool is_standing;
    bool has_job;        /* from a Welcome to its Finish, on however many links */
    uint32_t job_number; /* of its Assignment */

    struct loss_spec loss;
    const N3pc__Profile *profile; /* what it answered the Welcome with, while it is a member */
    struct problem problem;
    struct responder *responder; /* NULL until a job comes */
    struct masker *masker;       /* NULL unless the job is secure */

    uint32_t answered; /* the sequence of the last request, and below its reply */
    struct buffer reply;
};

/* The surroundings of one event. */
struct turn {
    struct worker *worker;
    uint32_t link;
    struct workspace *workspace;
    struct outbox *outbox;
};

struct worker *worker_create(const struct worker_settings *settings)
{
    return memory_copy(&(struct worker){.settings = *settings}, 1, sizeof(struct worker));
}

static void forget_job(struct worker *worker)
{
    responder_destroy(worker->responder);
    worker->responder = NULL;
}

static void forget_keys(struct worker *worker)
{
    masker_destroy(worker->masker);
    worker->masker = NULL;
}

static void forget_problem(struct worker *worker)
{
    forget_keys(worker);
    forget_job(worker);
    problem_release(&worker->problem);
}

void worker_destroy(struct worker *worker)
{
    if (worker != NULL) {
        forget_problem(worker);
        buffer_free(&worker->reply);
        buffer_free(&worker->outcome.model);
        free(worker);
    }
}

enum worker_state worker_state(const struct worker *worker)
{
    return worker->state;
}

bool worker_is_standing(const struct worker *worker)
{
    return worker->is_standing;
}

const struct worker_outcome *worker_outcome(const struct worker *worker)
{
    return &worker->outcome;
}

/* For a message that says nothing of the site's rows. */
static void send_message(const struct turn *turn, const N3pc__ClientMessage *message,
                         bool incompressible)
{
    outbox_send(turn->outbox, turn->link,
                message_encode(turn->workspace, &message->base, incompressible));
}

static void finish(const struct turn *turn, enum exit_code exit_code, const char *lead,
                   const char *detail)
{
    struct worker_outcome *outcome = &turn->worker->outcome;
    struct error sentence;
    error_record(&sentence, ERROR_NONE, "%s%s%s", lead, *lead && *detail ? ": " : "", detail);
    snprintf(outcome->message, sizeof outcome->message, "%s", sentence.message);
    outcome->exit_code = exit_code;
    turn->worker->state = WORKER_FINISHED;
    forget_keys(turn->worker);
    outbox_close(turn->outbox, turn->link);
}

/* Every refusal leaves here, however late it comes, so none is audited as an answer. */
static void send_refusal(const struct turn *turn, N3pc__Refusal__Cause cause, const char *text)
{
    struct error error;
    if (!audit_refuse(turn->worker->settings.conditions.audit, text, &error)) {
        outbox_log(turn->outbox, LOG_ERROR, NULL, "--audit: %s", error.message);
    }
    N3pc__Refusal refusal = N3PC__REFUSAL__INIT;
    refusal.cause = cause;
    refusal.message = (char *)text;
    N3pc__ClientMessage message = N3PC__CLIENT_MESSAGE__INIT;
    message.body_case = N3PC__CLIENT_MESSAGE__BODY_REFUSAL;
    message.refusal = &refusal;
    send_message(turn, &message, false);
}

static void refuse_server(const struct turn *turn, const char *cause)
{
    send_refusal(turn, N3PC__REFUSAL__CAUSE__PROTOCOL, cause);
    finish(turn, EXIT_OTHER, "the server broke the protocol", cause);
}

static void end_audit(const struct turn *turn, const char *outcome)
{
    struct error error;
    if (!audit_end(turn->worker->settings.conditions.audit, outcome, &error)) {
        outbox_log(turn->outbox, LOG_ERROR, NULL, "--audit: %s", error.message);
    }
}

static void refuse_job(const struct turn *turn, const struct site_error *error)
{
    struct worker *worker = turn->worker;
    send_refusal(turn, N3PC__REFUSAL__CAUSE__DATA, error->shareable);
    forget_keys(worker); /* its numbers are no longer those of its peers' transcript */
    if (worker->is_standing) {
        outbox_log(turn->outbox, LOG_WARNING, NULL, "refused job %u: %s", worker->job_number,
                   error->local.message);
        worker->state = WORKER_ABSTAINS;
    } else {
        finish(turn, error_exit_code(&error->local), "", error->local.message);
        worker->outcome.own_fault = true;
        end_audit(turn, "refused");
    }
}

/* One analyst's job must not cost the others a site. */
static void refuse_request(const struct turn *turn, const char *cause)
{
    struct site_error error;
    if (turn->worker->is_standing) {
        site_error_record(&error, "the server's request", 0, "%s", cause);
        refuse_job(turn, &error);
    } else {
        refuse_server(turn, cause);
    }
}

/* Whatever comes from the site's rows leaves here, and only once the audit has it. */
static void disclose(const struct turn *turn, struct bytes frame)
{
    struct site_error error;
    if (consent_to_send(&turn->worker->settings.conditions, frame.size, &error)) {
        outbox_send(turn->outbox, turn->link, frame);
    } else {
        refuse_job(turn, &error);
    }
}

static void say_hello(const struct turn *turn)
{
    const struct worker_settings *settings = &turn->worker->settings;
    N3pc__Hello hello = N3PC__HELLO__INIT;
    hello.version = PROTOCOL_VERSION;
    hello.level = PROTOCOL_LEVEL;
    hello.name = (char *)settings->name;
    hello.instance = settings->instance;
    hello.wants_model = settings->wants_model;
    hello.takes_jobs = settings->takes_jobs;
    N3pc__ClientMessage message = N3PC__CLIENT_MESSAGE__INIT;
    message.body_case = N3PC__CLIENT_MESSAGE__BODY_HELLO;
    message.hello = &hello;
    send_message(turn, &message, true);
}

static size_t request_limit(const struct worker *worker)
{
    return worker->state == WORKER_MEMBER && worker->profile->n_feature_gaps > 0
               ? WIDE_REQUEST_FRAME_LIMIT
               : REQUEST_FRAME_LIMIT;
}

static void set_limits(const struct turn *turn, uint32_t silence_seconds)
{
    const double silence = fmin(fmax(silence_seconds, LEAST_SILENCE_SECONDS), MOST_SILENCE_SECONDS);
    outbox_limit(turn->outbox, turn->link,
                 (struct link_limits){request_limit(turn->worker), silence});
}

static void on_standby(const struct turn *turn, const N3pc__Standby *standby)
{
    set_limits(turn, standby->silence_seconds);
    turn->worker->is_standing = true;
    turn->worker->state = WORKER_STANDBY;
}

/* A server that restarts may ask something else, which ends what was bound for the old one. */
static struct proposal take_proposal(struct worker *worker, const N3pc__Welcome *welcome)
{
    const N3pc__Assignment *assignment = worker->is_standing ? welcome->assignment : NULL;
    const N3pc__Question *question = question_or_default(welcome->question);
    const struct schema *bound = worker->problem.schema;
    const uint32_t number = assignment != NULL ? assignment->job : 0;
    const bool is_new = !worker->has_job || number != worker->job_number ||
                        (bound != NULL && !question_equal(schema_question(bound), question));
    if (is_new) {
        forget_problem(worker);
    }
    worker->has_job = true;
    worker->job_number = number;
    worker->loss = question_loss(question);
    return (struct proposal){worker->settings.name, assignment, question, welcome->wants_rows != 0,
                             is_new};
}

/* A key lasts as long as its Welcome does, so a new link costs a secure job nothing. */
static bool offer_key(const struct turn *turn, const N3pc__Welcome *welcome,
                      const N3pc__Profile **profile, struct site_error *refusal)
{
    struct worker *worker = turn->worker;
    struct error error;
    if (worker->masker == NULL &&
        !masker_create(worker->settings.name, worker->settings.conditions.trust, welcome,
                       &turn->workspace->scratch, &worker->masker, &error)) {
        return site_error_set(refusal, "--keys", 0, "%s", error.message);
    }
    *profile = masker_offer(worker->masker);
    return true;
}

static void on_welcome(const struct turn *turn, const N3pc__Welcome *welcome)
{
    struct worker *worker = turn->worker;
    worker->is_standing = worker->state == WORKER_STANDBY;
    set_limits(turn, welcome->silence_seconds);
    const struct proposal proposal = take_proposal(worker, welcome);
    if (worker->masker != NULL &&
        !masker_serves(worker->masker, welcome, &turn->workspace->scratch)) {
        forget_keys(worker);
    }
    struct site_error refusal;
    const N3pc__Profile *profile = NULL;
    const bool agrees =
        consent_give(&worker->settings.conditions, &proposal, &worker->settings.site, turn->outbox,
                     &profile, &refusal) &&
        (!proposal.question->secure || offer_key(turn, welcome, &profile, &refusal));
    if (worker->loss.family == NULL && !worker->is_standing) {
        refuse_server(turn, "the loss is of an unknown kind");
    } else if (!agrees) {
        refuse_job(turn, &refusal);
    } else {
        N3pc__ClientMessage message = N3PC__CLIENT_MESSAGE__INIT;
        message.body_case = N3PC__CLIENT_MESSAGE__BODY_PROFILE;
        message.profile = (N3pc__Profile *)profile;
        worker->profile = profile;
        worker->state = WORKER_MEMBER;
        if (profile->n_feature_gaps > 0) {
            set_limits(turn, welcome->silence_seconds);
        }
        disclose(turn, message_encode(turn->workspace, &message.base, false));
    }
}

static bool take_job(const struct turn *turn, const N3pc__Job *job)
{
    struct worker *worker = turn->worker;
    if (job->schema == NULL || (!worker->loss.family->is_likelihood && job->sigma <= 0)) {
        refuse_request(turn, "the job is incomplete");
        return false;
    }
    struct site_error error;
    struct schema *schema = NULL;
    const N3pc__Schema message = schema_message_for_site(job->schema, worker->profile);
    const struct conditioning conditioning = {job->conditioning, job->n_conditioning};
    if (!schema_decode(&message, &schema, &error.local) ||
        !conditioning_check(conditioning, schema, &error.local)) {
        schema_destroy(schema);
        refuse_request(turn, error.local.message);
        return false;
    }
    forget_job(worker);
    worker->loss.sigma = job->sigma;
    if (!problem_bind(&worker->problem, worker->settings.site, worker->loss, schema, conditioning,
                      worker->settings.pool, &error)) {
        refuse_job(turn, &error);
        return false;
    }
    if (!responder_create(job, &worker->problem, &turn->workspace->scratch, &worker->responder,
                          &error.local)) {
        refuse_request(turn, error.local.message);
        return false;
    }
    return true;
}

/* It has refused if it returns false. */
static bool work_out_reply(const struct turn *turn, const N3pc__Request *request,
                           N3pc__Reply *reply)
{
    const struct worker *worker = turn->worker;
    struct arena *scratch = &turn->workspace->scratch;
    struct site_error error;
    if (request->task != NULL && request->task->kind_case == N3PC__TASK__KIND_CURVATURES &&
        !consent_to_rows(&worker->settings.conditions, &error)) {
        refuse_job(turn, &error);
        return false;
    }
    if (request->tally != NULL || schema_question(worker->problem.schema)->tabulate) {
        n3pc__reply__init(reply);
        reply->sequence = request->sequence;
        if (!site_tally(worker->settings.site, request->tally, scratch, reply, &error)) {
            refuse_job(turn, &error);
            return false;
        }
    } else if (!responder_answer(worker->responder, request, scratch, reply, &error.local)) {
        refuse_request(turn, error.local.message);
        return false;
    }
    return true;
}

static void send_reply(const struct turn *turn, N3pc__Reply *reply, bool incompressible)
{
    struct worker *worker = turn->worker;
    N3pc__ClientMessage message = N3PC__CLIENT_MESSAGE__INIT;
    message.body_case = N3PC__CLIENT_MESSAGE__BODY_REPLY;
    message.reply = reply;
    buffer_assign(&worker->reply, message_encode(turn->workspace, &message.base, incompressible));
    worker->answered = reply->sequence;
    disclose(turn, buffer_bytes(&worker->reply));
}

static void on_request(const struct turn *turn, const N3pc__Request *request)
{
    struct worker *worker = turn->worker;
    if (request->job != NULL) {
        if (!take_job(turn, request->job)) {
            return;
        }
    } else if (worker->responder == NULL || request->sequence < worker->answered) {
        refuse_request(turn, "a request is out of turn");
        return;
    } else if (request->sequence == worker->answered) {
        disclose(turn, buffer_bytes(&worker->reply));
        return;
    }

    N3pc__Reply reply;
    if (work_out_reply(turn, request, &reply)) {
        /* Of entropy-coded replies, only those with a Hessian leave zstd anything to find. */
        send_reply(turn, &reply,
                   reply.lean != NULL || (reply.compact.len > 0 && !reply.computed_hessian));
    }
}

/* These two give the masker the numbers that a request asks for, or refuse and return false. */

static bool take_roster(const struct turn *turn, const N3pc__Roster *roster)
{
    struct worker *worker = turn->worker;
    struct site_error refusal;
    forget_job(worker);
    if (!consent_to_roster(&worker->settings.conditions, worker->masker, roster,
                           worker->settings.site, &turn->workspace->scratch, turn->outbox,
                           &refusal)) {
        refuse_job(turn, &refusal);
        return false;
    }
    return true;
}

static bool work_out_numbers(const struct turn *turn, const N3pc__Request *request)
{
    const struct worker *worker = turn->worker;
    if (request->job == NULL && worker->responder == NULL) {
        refuse_request(turn, "a request is out of turn");
        return false;
    }
    N3pc__Reply plain;
    struct error error;
    if ((request->job != NULL && !take_job(turn, request->job)) ||
        !work_out_reply(turn, request, &plain)) {
        return false;
    }
    if (!masker_keep(worker->masker, request, &plain, worker->problem.dimension, &error)) {
        refuse_request(turn, error.message);
        return false;
    }
    return true;
}

static void on_secure_request(const struct turn *turn, const N3pc__Request *request)
{
    struct worker *worker = turn->worker;
    struct arena *scratch = &turn->workspace->scratch;
    struct error error;
    const enum masked_request kind = masker_admit(worker->masker, request, scratch, &error);
    if ((kind == REQUEST_ROSTER && !take_roster(turn, request->roster)) ||
        (kind == REQUEST_NUMBERS && !work_out_numbers(turn, request))) {
        return;
    }
    N3pc__Reply reply;
    if (kind == REQUEST_REPEATED) {
        disclose(turn, buffer_bytes(&worker->reply));
    } else if (kind != REQUEST_INVALID &&
               masker_answer(worker->masker, request, scratch, &reply, &error)) {
        send_reply(turn, &reply, reply.profile == NULL);
    } else {
        refuse_request(turn, error.message);
    }
}

struct status_word {
    char text[sizeof "clients_lost"];
};

/* As summary.json spells it. */
static struct status_word status_word(N3pc__Finish__Status status)
{
    const ProtobufCEnumValue *value =
        protobuf_c_enum_descriptor_get_value(&n3pc__finish__status__descriptor, (int)status);
    const char *name = value != NULL ? value->name : "unknown";
    struct status_word word = {0};
    for (size_t i = 0; name[i] != '\0' && i + 1 < sizeof word.text; i++) {
        word.text[i] = (char)tolower((unsigned char)name[i]);
    }
    return word;
}

/* Nothing of one job reaches the next. */
static void return_to_standby(const struct turn *turn, const N3pc__Finish *outcome)
{
    struct worker *worker = turn->worker;
    const struct worker_settings *settings = &worker->settings;
    outbox_log(turn->outbox, LOG_INFO, NULL, "job %u has ended: %s%s%s", worker->job_number,
               status_word(outcome->status).text, *outcome->reason != '\0' ? ": " : "",
               outcome->reason);
    if (settings->keep_model != NULL && settings->wants_model && outcome->model.len > 0) {
        settings->keep_model(settings->context, worker->job_number,
                             (struct bytes){outcome->model.data, outcome->model.len});
    }
    forget_problem(worker);
    buffer_free(&worker->reply);
    worker->has_job = false;
    worker->state = WORKER_STANDBY;
}

static void on_finish(const struct turn *turn, const N3pc__Finish *outcome)
{
    if (outcome->status == N3PC__FINISH__STATUS__INTERRUPTED) {
        outbox_log(turn->outbox, LOG_WARNING, NULL, "the server was stopped, and may resume");
        outbox_close(turn->outbox, turn->link);
        return;
    }
    N3pc__Goodbye goodbye = N3PC__GOODBYE__INIT;
    N3pc__ClientMessage message = N3PC__CLIENT_MESSAGE__INIT;
    message.body_case = N3PC__CLIENT_MESSAGE__BODY_GOODBYE;
    message.goodbye = &goodbye;
    send_message(turn, &message, true);
    end_audit(turn, status_word(outcome->status).text);
    if (turn->worker->is_standing && turn->worker->state != WORKER_OUTSIDE) {
        return_to_standby(turn, outcome);
        return;
    }

    buffer_assign(&turn->worker->outcome.model,
                  (struct bytes){outcome->model.data, outcome->model.len});
    if (outcome->status == N3PC__FINISH__STATUS__CONVERGED) {
        finish(turn, EXIT_DONE, "the run converged", outcome->reason);
    } else if (outcome->status == N3PC__FINISH__STATUS__REFUSED) {
        finish(turn, EXIT_BAD_INPUT, "the job cannot run", outcome->reason);
    } else {
        finish(turn, EXIT_NOT_CONVERGED, "the run did not converge", outcome->reason);
    }
}

static void on_refusal(const struct turn *turn, const N3pc__Refusal *refusal)
{
    const bool ours_to_mend = refusal->cause == N3PC__REFUSAL__CAUSE__DATA ||
                              refusal->cause == N3PC__REFUSAL__CAUSE__NAME;
    finish(turn, ours_to_mend ? EXIT_BAD_INPUT : EXIT_OTHER, "the server refused this site",
           refusal->message);
}

static void on_message(const struct turn *turn, const N3pc__ServerMessage *message)
{
    const N3pc__ServerMessage__BodyCase kind = message->body_case;
    const enum worker_state state = turn->worker->state;
    if (kind == N3PC__SERVER_MESSAGE__BODY_STANDBY && state == WORKER_OUTSIDE &&
        turn->worker->settings.takes_jobs) {
        on_standby(turn, message->standby);
    } else if (kind == N3PC__SERVER_MESSAGE__BODY_WELCOME &&
               (state == WORKER_OUTSIDE || state == WORKER_STANDBY)) {
        on_welcome(turn, message->welcome);
    } else if (kind == N3PC__SERVER_MESSAGE__BODY_REQUEST && state == WORKER_MEMBER) {
        (turn->worker->masker != NULL ? on_secure_request : on_request)(turn, message->request);
    } else if (kind == N3PC__SERVER_MESSAGE__BODY_FINISH) {
        on_finish(turn, message->finish);
    } else if (kind == N3PC__SERVER_MESSAGE__BODY_REFUSAL) {
        on_refusal(turn, message->refusal);
    } else if (kind != N3PC__SERVER_MESSAGE__BODY_REQUEST || state != WORKER_ABSTAINS) {
        refuse_server(turn, "a message is out of turn");
    }
}

static void on_frame(const struct turn *turn, struct bytes frame)
{
    const bool is_admitted = turn->worker->state != WORKER_OUTSIDE;
    struct error error;
    const N3pc__ServerMessage *message =
        message_decode(turn->workspace, &n3pc__server_message__descriptor, frame,
                       is_admitted ? request_limit(turn->worker) : WELCOME_FRAME_LIMIT, &error);
    if (message == NULL) {
        refuse_server(turn, error.message);
    } else {
        on_message(turn, message);
    }
}

void worker_handle(struct worker *worker, const struct event *event, struct workspace *workspace,
                   struct outbox *outbox)
{
    if (worker->state == WORKER_FINISHED) {
        return;
    }
    const struct turn turn = {worker, event->link, workspace, outbox};
    arena_reset(&workspace->scratch);
    if (event->kind == EVENT_OPENED) {
        say_hello(&turn);
    } else if (event->kind == EVENT_CLOSED) {
        worker->state = WORKER_OUTSIDE;
    } else if (event->kind == EVENT_FRAME && !frame_is_heartbeat(event->frame)) {
        on_frame(&turn, event->frame);
    }
}
