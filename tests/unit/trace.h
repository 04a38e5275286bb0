/* Scripted peers for the server's engines. Each function is one event, and returns what the server
 * did in answer, such as "0<Request 1<Refusal(NAME) 1:close", where the numbers are links.
 *
 * A site's loss is (x - centre)² / 2 in one coefficient, so Newton's method needs one step. */
#ifndef N3PC_TESTS_UNIT_TRACE_H
#define N3PC_TESTS_UNIT_TRACE_H

#include <math.h>
#include <string.h>

#include "common/wire/codec.h"
#include "common/wire/frame.h"
#include "common/wire/protocol.h"
#include "server/engine/coordinator.h"
#include "server/federation/federation.h"
#include "tests/unit/runner.h"

#define EXPECT(done, expected) ck_assert_str_eq(done, expected)

enum {
    MOST_LINKS = 8
};

struct peer {
    uint32_t sequence; /* of the last request */
    double x;
};

/* It drives the federation if that is set, and else the coordinator. */
struct trace {
    struct options options;
    struct plan plan;
    struct coordinator *coordinator;
    struct federation *federation;
    double now;
    struct peer peers[MOST_LINKS];
    struct workspace workspace;
    struct buffer done;
    struct buffer words; /* of the last Refusal, Finish or Denial */
};

static inline void note_request(struct trace *trace, struct peer *peer,
                                const N3pc__Request *request)
{
    buffer_printf(&trace->done, "%s", request->job != NULL ? "Job" : "Request");
    peer->sequence = request->sequence;
    peer->x = request->n_point > 0 ? request->point[0] : request->job != NULL ? 0 : peer->x;
}

static inline void note_verdict(struct trace *trace, const char *kind,
                                const ProtobufCEnumDescriptor *type, int value, const char *words)
{
    buffer_printf(&trace->done, "%s(%s)", kind,
                  protobuf_c_enum_descriptor_get_value(type, value)->name);
    buffer_assign(&trace->words, bytes_of_text(words));
}

static inline void note_answer(struct trace *trace, const N3pc__Answer *answer)
{
    if (answer->body_case == N3PC__ANSWER__BODY_JOB) {
        buffer_printf(&trace->done, "Job%u", answer->job->job);
        note_verdict(trace, "", &n3pc__job_state__phase__descriptor, (int)answer->job->phase,
                     answer->job->reason);
    } else if (answer->body_case == N3PC__ANSWER__BODY_DENIAL) {
        buffer_append_text(&trace->done, "Denial");
        buffer_assign(&trace->words, bytes_of_text(answer->denial->message));
    }
}

static inline void note_message(struct trace *trace, const struct action *action)
{
    struct error error;
    const N3pc__ServerMessage *message = message_decode(
        &trace->workspace, &n3pc__server_message__descriptor, action->frame, SIZE_MAX, &error);
    if (message->body_case == N3PC__SERVER_MESSAGE__BODY_REQUEST) {
        note_request(trace, &trace->peers[action->link], message->request);
    } else if (message->body_case == N3PC__SERVER_MESSAGE__BODY_REFUSAL) {
        note_verdict(trace, "Refusal", &n3pc__refusal__cause__descriptor,
                     (int)message->refusal->cause, message->refusal->message);
    } else if (message->body_case == N3PC__SERVER_MESSAGE__BODY_FINISH) {
        note_verdict(trace, "Finish", &n3pc__finish__status__descriptor,
                     (int)message->finish->status, message->finish->reason);
    } else if (message->body_case == N3PC__SERVER_MESSAGE__BODY_ANSWER) {
        note_answer(trace, message->answer);
    } else {
        buffer_append_text(&trace->done, message->body_case == N3PC__SERVER_MESSAGE__BODY_WELCOME
                                             ? "Welcome"
                                             : "Standby");
    }
}

static inline const char *happen(struct trace *trace, struct event event)
{
    struct outbox outbox = {0};
    event.now = trace->now;
    event.address = "test";
    if (trace->federation != NULL) {
        federation_handle(trace->federation, &event, &outbox);
    } else {
        const bool had_ended = coordinator_has_ended(trace->coordinator);
        coordinator_handle(trace->coordinator, &event, &outbox);
        if (!had_ended && coordinator_has_ended(trace->coordinator)) {
            coordinator_dismiss(trace->coordinator, true, &outbox);
        }
    }
    trace->done.size = 0;
    for (size_t i = 0; i < outbox.count; i++) {
        const struct action *action = &outbox.actions[i];
        if (action->kind == ACTION_SEND || action->kind == ACTION_CLOSE) {
            buffer_printf(&trace->done, "%s%u%s", trace->done.size > 0 ? " " : "", action->link,
                          action->kind == ACTION_SEND ? "<" : ":close");
        }
        if (action->kind == ACTION_SEND) {
            note_message(trace, action);
        }
    }
    outbox_free(&outbox);
    return buffer_text(&trace->done);
}

/* ---- Events ---- */

/* Lets time pass, with a tick at each deadline, up to the first that the server answers. */
static inline const char *wait_for(struct trace *trace, double seconds)
{
    const double end = trace->now + seconds;
    for (;;) {
        const double deadline = trace->federation != NULL
                                    ? federation_deadline(trace->federation)
                                    : coordinator_deadline(trace->coordinator);
        trace->now = fmin(fmax(deadline, trace->now), end);
        if (deadline > end) {
            return "";
        }
        if (*happen(trace, (struct event){.kind = EVENT_TICK}) != '\0') {
            return buffer_text(&trace->done);
        }
    }
}

static inline const char *say(struct trace *trace, uint32_t link, N3pc__ClientMessage message)
{
    message.base = (ProtobufCMessage)PROTOBUF_C_MESSAGE_INIT(&n3pc__client_message__descriptor);
    const struct bytes frame = message_encode(&trace->workspace, &message.base, true);
    return happen(trace, (struct event){EVENT_FRAME, .link = link, .frame = frame});
}

static inline const char *beat(struct trace *trace, uint32_t link)
{
    static const uint8_t FRAME[] = {FRAME_HEARTBEAT};
    return happen(trace, (struct event){EVENT_FRAME, .link = link, .frame = {FRAME, 1}});
}

static inline const char *hang_up(struct trace *trace, uint32_t link)
{
    return happen(trace, (struct event){EVENT_CLOSED, .link = link});
}

static inline N3pc__Hello hello_of(const char *name, uint64_t instance)
{
    N3pc__Hello hello = N3PC__HELLO__INIT;
    hello.version = PROTOCOL_VERSION;
    hello.level = PROTOCOL_LEVEL;
    hello.name = (char *)name;
    hello.instance = instance;
    hello.takes_jobs = true;
    return hello;
}

/* `opening` says what the link's certificate holds. */
static inline const char *greet(struct trace *trace, struct event opening, N3pc__Hello hello)
{
    opening.kind = EVENT_OPENED;
    happen(trace, opening);
    return say(
        trace, opening.link,
        (N3pc__ClientMessage){.body_case = N3PC__CLIENT_MESSAGE__BODY_HELLO, .hello = &hello});
}

static inline const char *arrive(struct trace *trace, uint32_t link, const char *name,
                                 uint64_t instance)
{
    return greet(trace, (struct event){.link = link}, hello_of(name, instance));
}

static inline const char *describe(struct trace *trace, uint32_t link, uint64_t rows)
{
    N3pc__Profile profile = N3PC__PROFILE__INIT;
    profile.rows = rows;
    profile.highest_index = 1;
    return say(trace, link,
               (N3pc__ClientMessage){.body_case = N3PC__CLIENT_MESSAGE__BODY_PROFILE,
                                     .profile = &profile});
}

/* Arrives and describes 10 rows. */
static inline const char *join(struct trace *trace, uint32_t link, const char *name,
                               uint64_t instance)
{
    ck_assert(strstr(arrive(trace, link, name, instance), "<Welcome") != NULL);
    return describe(trace, link, 10);
}

static inline const char *answer(struct trace *trace, uint32_t link, double centre)
{
    double gradient = trace->peers[link].x - centre;
    double curvature = 1;
    N3pc__Term hessian = N3PC__TERM__INIT;
    N3pc__Term *pieces[] = {&hessian};
    hessian.kind = N3PC__TERM__KIND__DENSE;
    hessian.values = &curvature;
    N3pc__Reply reply = N3PC__REPLY__INIT;
    reply.sequence = trace->peers[link].sequence;
    reply.loss = gradient * gradient / 2;
    reply.gradient = &gradient;
    reply.exact_hessian = pieces;
    hessian.n_values = reply.n_gradient = reply.n_exact_hessian = 1;
    return say(
        trace, link,
        (N3pc__ClientMessage){.body_case = N3PC__CLIENT_MESSAGE__BODY_REPLY, .reply = &reply});
}

static inline const char *refuse(struct trace *trace, uint32_t link, const char *words)
{
    N3pc__Refusal refusal = N3PC__REFUSAL__INIT;
    refusal.cause = N3PC__REFUSAL__CAUSE__DATA;
    refusal.message = (char *)words;
    return say(trace, link,
               (N3pc__ClientMessage){.body_case = N3PC__CLIENT_MESSAGE__BODY_REFUSAL,
                                     .refusal = &refusal});
}

static inline const char *say_goodbye(struct trace *trace, uint32_t link)
{
    N3pc__Goodbye goodbye = N3PC__GOODBYE__INIT;
    return say(trace, link,
               (N3pc__ClientMessage){.body_case = N3PC__CLIENT_MESSAGE__BODY_GOODBYE,
                                     .goodbye = &goodbye});
}

/* ---- The whole ---- */

/* With λ = 1, the optimum is half the mean of the centres. A site is late after 10 s, and its
 * grace is 100 s. */
static inline void set_job(struct options *options)
{
    options_init(options);
    option_set(options, OPTION_LOSS, "gaussian");
    option_set(options, OPTION_METHOD, "newton");
    option_set(options, OPTION_LAMBDA, "1");
    option_set(options, OPTION_TOL, "1e-9");
    option_set(options, OPTION_ROUND_TIMEOUT, "10");
    option_set(options, OPTION_GRACE, "100");
}

/* `min_clients` may be NULL. */
static inline void begin_run(struct trace *trace, uint32_t clients, const char *min_clients)
{
    struct error error;
    *trace = (struct trace){0};
    set_job(&trace->options);
    option_set(&trace->options, OPTION_MIN_CLIENTS, min_clients != NULL ? min_clients : "all");
    ck_assert(plan_from_options(&trace->options, clients, &trace->plan, &error));
    trace->coordinator = coordinator_create(&trace->plan);
    happen(trace, (struct event){.kind = EVENT_TICK});
}

/* Site a is on link 0, and b on link 1. Each has its first request. */
static inline void begin_with_two_sites(struct trace *trace, const char *min_clients)
{
    begin_run(trace, 2, min_clients);
    EXPECT(join(trace, 0, "a", 1), "");
    EXPECT(join(trace, 1, "b", 2), "0<Job 1<Job");
}

static inline bool was_told(struct trace *trace, const char *words)
{
    return strstr(buffer_text(&trace->words), words) != NULL;
}

static inline void end_trace(struct trace *trace)
{
    coordinator_destroy(trace->coordinator);
    federation_destroy(trace->federation);
    plan_free(&trace->plan);
    options_free(&trace->options);
    workspace_free(&trace->workspace);
    buffer_free(&trace->done);
    buffer_free(&trace->words);
}

#endif
