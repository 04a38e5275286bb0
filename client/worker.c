/* The conversation: Hello, then Welcome and Profile, then Requests and Replies until Finish.
 * Whatever breaks it is answered with a Refusal, and ends the worker for good. */
#include "client/worker.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/responder.h"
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

    struct loss_spec loss;
    struct problem problem;
    struct responder *responder; /* NULL until a job comes */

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

static void forget_problem(struct worker *worker)
{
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

const struct worker_outcome *worker_outcome(const struct worker *worker)
{
    return &worker->outcome;
}

static struct bytes send_message(const struct turn *turn, const N3pc__ClientMessage *message,
                                 bool incompressible)
{
    const struct bytes frame = message_encode(turn->workspace, &message->base, incompressible);
    outbox_send(turn->outbox, turn->link, frame);
    return frame;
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
    outbox_close(turn->outbox, turn->link);
}

static void send_refusal(const struct turn *turn, N3pc__Refusal__Cause cause, const char *text)
{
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

static void refuse_job(const struct turn *turn, const struct site_error *error)
{
    send_refusal(turn, N3PC__REFUSAL__CAUSE__DATA, error->shareable);
    finish(turn, error_exit_code(&error->local), "", error->local.message);
    turn->worker->outcome.own_fault = true;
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
    N3pc__ClientMessage message = N3PC__CLIENT_MESSAGE__INIT;
    message.body_case = N3PC__CLIENT_MESSAGE__BODY_HELLO;
    message.hello = &hello;
    send_message(turn, &message, true);
}

/* A server that restarts may ask something else, which ends what was bound for the old one. */
static void take_question(const struct turn *turn, const N3pc__Question *question)
{
    struct worker *worker = turn->worker;
    const struct schema *bound = worker->problem.schema;
    if (bound != NULL && !question_equal(schema_question(bound), question)) {
        forget_problem(worker);
    }
    worker->loss = question_loss(question);
    outbox_log(turn->outbox, LOG_INFO, NULL, "the server asks for a %s fit of %s",
               worker->loss.family->name,
               *question->formula != '\0' ? question->formula : "every feature");
}

static void on_welcome(const struct turn *turn, const N3pc__Welcome *welcome)
{
    const N3pc__Question *question = question_or_default(welcome->question);
    if (question_loss(question).family == NULL) {
        refuse_server(turn, "the loss is of an unknown kind");
        return;
    }
    const double silence =
        fmin(fmax(welcome->silence_seconds, LEAST_SILENCE_SECONDS), MOST_SILENCE_SECONDS);
    outbox_limit(turn->outbox, turn->link, (struct link_limits){REQUEST_FRAME_LIMIT, silence});
    take_question(turn, question);

    const N3pc__Profile *profile = NULL;
    struct site_error error;
    if (!site_describe(turn->worker->settings.site, question, &profile, &error)) {
        refuse_job(turn, &error);
        return;
    }
    N3pc__ClientMessage message = N3PC__CLIENT_MESSAGE__INIT;
    message.body_case = N3PC__CLIENT_MESSAGE__BODY_PROFILE;
    message.profile = (N3pc__Profile *)profile;
    send_message(turn, &message, false);
    turn->worker->state = WORKER_MEMBER;
}

static bool take_job(const struct turn *turn, const N3pc__Job *job)
{
    struct worker *worker = turn->worker;
    if (job->schema == NULL || (!worker->loss.family->is_likelihood && job->sigma <= 0)) {
        refuse_server(turn, "the job is incomplete");
        return false;
    }
    struct site_error error;
    struct schema *schema = NULL;
    if (!schema_decode(job->schema, &schema, &error.local)) {
        refuse_server(turn, error.local.message);
        return false;
    }
    forget_job(worker);
    worker->loss.sigma = job->sigma;
    if (!problem_bind(&worker->problem, worker->settings.site, worker->loss, schema,
                      worker->settings.pool, &error)) {
        refuse_job(turn, &error);
        return false;
    }
    if (!responder_create(job, &worker->problem, &turn->workspace->scratch, &worker->responder,
                          &error.local)) {
        refuse_server(turn, error.local.message);
        return false;
    }
    return true;
}

static void on_request(const struct turn *turn, const N3pc__Request *request)
{
    struct worker *worker = turn->worker;
    if (request->job != NULL) {
        if (!take_job(turn, request->job)) {
            return;
        }
    } else if (worker->responder == NULL || request->sequence < worker->answered) {
        refuse_server(turn, "a request is out of turn");
        return;
    } else if (request->sequence == worker->answered) {
        outbox_send(turn->outbox, turn->link, buffer_bytes(&worker->reply));
        return;
    }

    N3pc__Reply reply;
    struct error error;
    if (!responder_answer(worker->responder, request, &turn->workspace->scratch, &reply, &error)) {
        refuse_server(turn, error.message);
        return;
    }
    N3pc__ClientMessage message = N3PC__CLIENT_MESSAGE__INIT;
    message.body_case = N3PC__CLIENT_MESSAGE__BODY_REPLY;
    message.reply = &reply;
    /* Of entropy-coded replies, only those with a Hessian leave zstd anything to find. */
    const bool incompressible = reply.compact.len > 0 && !reply.computed_hessian;
    buffer_assign(&worker->reply, send_message(turn, &message, incompressible));
    worker->answered = request->sequence;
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

static void on_frame(const struct turn *turn, struct bytes frame)
{
    const bool welcomed = turn->worker->state == WORKER_MEMBER;
    struct error error;
    const N3pc__ServerMessage *message =
        message_decode(turn->workspace, &n3pc__server_message__descriptor, frame,
                       welcomed ? REQUEST_FRAME_LIMIT : WELCOME_FRAME_LIMIT, &error);
    if (message == NULL) {
        refuse_server(turn, error.message);
    } else if (message->body_case == N3PC__SERVER_MESSAGE__BODY_WELCOME && !welcomed) {
        on_welcome(turn, message->welcome);
    } else if (message->body_case == N3PC__SERVER_MESSAGE__BODY_REQUEST && welcomed) {
        on_request(turn, message->request);
    } else if (message->body_case == N3PC__SERVER_MESSAGE__BODY_FINISH) {
        on_finish(turn, message->finish);
    } else if (message->body_case == N3PC__SERVER_MESSAGE__BODY_REFUSAL) {
        on_refusal(turn, message->refusal);
    } else {
        refuse_server(turn, "a message is out of turn");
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
