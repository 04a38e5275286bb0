/* A small real federation whose traffic in one direction is damaged as the fuzzer's input says.
 * Starting from valid messages takes the fuzzer far deeper than bytes from nothing would.
 *
 * The input is one byte that picks the job, and then one instruction for each frame. */
#ifndef N3PC_TESTS_FUZZ_FEDERATION_H
#define N3PC_TESTS_FUZZ_FEDERATION_H

#include <stdlib.h>

#include "client/worker.h"
#include "common/wire/frame.h"
#include "server/engine/coordinator.h"

enum {
    SITES = 2,
    MOST_TURNS = 40,
    MOST_FEATURES = 40
};

enum instruction {
    PASS,
    OVERWRITE,
    INSERT,
    REPLACE,
    REPEAT,
    RECONNECT,
    WAIT,
    INSTRUCTIONS
};

static const struct {
    enum option_id id;
    const char *value;
} JOBS[][4] = {
    {{OPTION_METHOD, "auto"}},
    {{OPTION_METHOD, "auto"}, {OPTION_PARTICIPATION, "1"}},
    {{OPTION_METHOD, "auto"}, {OPTION_LAMBDA, "0"}, {OPTION_INTERCEPT, "on"}},
    {{OPTION_METHOD, "3pc"}, {OPTION_LINE_SEARCH, "on"}, {OPTION_MONITOR, "on"}},
    {{OPTION_METHOD, "3pc"},
     {OPTION_HESSIAN, "3pcv2"},
     {OPTION_HESSIAN_COMPRESSOR, "rand:2,rank:1"},
     {OPTION_STEP, "cubic:m=1"}},
    {{OPTION_METHOD, "3pc-bc"}, {OPTION_STEP, "project"}, {OPTION_GRADIENT_P, "0.5"}},
    {{OPTION_METHOD, "3pc-bc-pp"}, {OPTION_PARTICIPATION, "1"}, {OPTION_HESSIAN_BASIS, "data"}},
    {{OPTION_METHOD, "newton"}, {OPTION_LOSS, "poisson"}, {OPTION_LAMBDA, "0"}},
    {{OPTION_METHOD, "lbfgs"}, {OPTION_LOSS, "multinomial"}},
    {{OPTION_METHOD, "giant"}},
    {{OPTION_METHOD, "dingo:theta=10"}},
    {{OPTION_METHOD, "fib-ios"}},
    {{OPTION_METHOD, "nl1"}, {OPTION_COMPRESSOR, "natural"}},
    {{OPTION_METHOD, "adiana"}},
};

static const char *const ROWS[SITES] = {"1 1:1 2:0.5\n0 1:0.8 3:1\n1 2:-1 3:0.3\n0 2:0.4\n",
                                        "0 1:-1 3:2\n1 1:0.2 2:1 3:1.5\n0 2:-0.7\n1 1:-0.5\n"};

struct federation {
    struct bytes script;
    bool damages_replies; /* or else requests */
    double now;
    struct coordinator *coordinator;
    struct worker *workers[SITES];
    struct workspace workspace;
    struct outbox to_clients;
    struct outbox to_server;
};

static struct bytes take_script(struct federation *federation, size_t wanted)
{
    struct bytes *script = &federation->script;
    const struct bytes taken = {script->data, wanted < script->size ? wanted : script->size};
    *script = (struct bytes){script->data + taken.size, script->size - taken.size};
    return taken;
}

static size_t take_byte(struct federation *federation)
{
    const struct bytes taken = take_script(federation, 1);
    return taken.size > 0 ? taken.data[0] : 0;
}

static void tell_coordinator(struct federation *federation, struct event event)
{
    event.now = federation->now;
    event.address = "fuzzer";
    coordinator_handle(federation->coordinator, &event, &federation->to_clients);
}

/* A job or a profile may lawfully ask for thousands of features, which would only test patience. */
static bool is_too_large(struct federation *federation, struct bytes frame, bool is_for_server)
{
    struct error error;
    const void *decoded = message_decode(&federation->workspace,
                                         is_for_server ? &n3pc__client_message__descriptor
                                                       : &n3pc__server_message__descriptor,
                                         frame, 1 << 16, &error);
    const N3pc__ClientMessage *up = is_for_server ? decoded : NULL;
    const N3pc__ServerMessage *down = is_for_server ? NULL : decoded;
    if (up != NULL && up->body_case == N3PC__CLIENT_MESSAGE__BODY_PROFILE) {
        return up->profile->highest_index > MOST_FEATURES;
    }
    return down != NULL && down->body_case == N3PC__SERVER_MESSAGE__BODY_REQUEST &&
           down->request->job != NULL && down->request->job->schema != NULL &&
           down->request->job->schema->highest_index > MOST_FEATURES;
}

static void pass(struct federation *federation, uint32_t link, struct bytes frame,
                 bool is_for_server)
{
    const struct event event = {.kind = EVENT_FRAME, .link = link, .frame = frame};
    if (is_too_large(federation, frame, is_for_server)) {
        return;
    }
    if (is_for_server) {
        tell_coordinator(federation, event);
    } else {
        worker_handle(federation->workers[link], &event, &federation->workspace,
                      &federation->to_server);
    }
}

static void signal_both(struct federation *federation, enum event_kind kind, uint32_t link)
{
    const struct event event = {.kind = kind, .link = link};
    tell_coordinator(federation, event);
    worker_handle(federation->workers[link], &event, &federation->workspace,
                  &federation->to_server);
}

static void edit(struct federation *federation, enum instruction how, struct bytes frame,
                 struct buffer *edited)
{
    struct frame_header header;
    frame_read_header(frame, &header);
    const uint8_t *payload = frame.data + header.header_size;
    const size_t place = take_byte(federation) % (header.payload_size + 1);
    const size_t before = how == REPLACE ? 0 : place;
    const struct bytes patch = take_script(federation, take_byte(federation));
    size_t after = how == REPLACE ? 0 : header.payload_size - before;
    after -= how != OVERWRITE ? 0 : (patch.size < after ? patch.size : after);

    frame_write_header(edited, before + patch.size + after, header.compressed && how != REPLACE);
    buffer_append(edited, payload, before);
    buffer_append(edited, patch.data, patch.size);
    buffer_append(edited, payload + header.payload_size - after, after);
}

static void damage(struct federation *federation, const struct action *action, bool is_for_server)
{
    const enum instruction how = (enum instruction)(take_byte(federation) % INSTRUCTIONS);
    if (how == OVERWRITE || how == INSERT || how == REPLACE) {
        struct buffer edited = {0};
        edit(federation, how, action->frame, &edited);
        pass(federation, action->link, buffer_bytes(&edited), is_for_server);
        buffer_free(&edited);
        return;
    }
    if (how == RECONNECT) {
        signal_both(federation, EVENT_CLOSED, action->link);
        signal_both(federation, EVENT_OPENED, action->link);
        return;
    }
    if (how == WAIT) {
        federation->now += 100;
        tell_coordinator(federation, (struct event){.kind = EVENT_TICK});
    }
    for (int copies = how == REPEAT ? 2 : 1; copies > 0; copies--) {
        pass(federation, action->link, action->frame, is_for_server);
    }
}

static void deliver(struct federation *federation, struct outbox *pending, bool is_for_server)
{
    struct outbox outbox = *pending;
    *pending = (struct outbox){0};
    for (size_t i = 0; i < outbox.count; i++) {
        const struct action *action = &outbox.actions[i];
        if (action->kind == ACTION_SEND && is_for_server == federation->damages_replies) {
            damage(federation, action, is_for_server);
        } else if (action->kind == ACTION_SEND) {
            pass(federation, action->link, action->frame, is_for_server);
        }
    }
    outbox_free(&outbox);
}

static void choose_job(struct federation *federation, struct options *options, struct plan *plan)
{
    const size_t job = take_byte(federation) % COUNT_OF(JOBS);
    options_init(options);
    option_set(options, OPTION_MIN_CLIENTS, "1");
    option_set(options, OPTION_GRACE, "50");
    for (size_t i = 0; i < COUNT_OF(JOBS[job]) && JOBS[job][i].value != NULL; i++) {
        option_set(options, JOBS[job][i].id, JOBS[job][i].value);
    }
    struct error error;
    if (!plan_from_options(options, SITES, plan, &error)) {
        abort();
    }
}

static void run_federation(struct bytes script, bool damages_replies)
{
    struct federation federation = {.script = script, .damages_replies = damages_replies};
    struct options options;
    struct plan plan;
    choose_job(&federation, &options, &plan);
    federation.coordinator = coordinator_create(&plan);

    struct site *sites[SITES];
    for (uint32_t i = 0; i < SITES; i++) {
        struct error error;
        if (!site_open_text("rows", bytes_of_text(ROWS[i]), &options, &sites[i], &error)) {
            abort();
        }
        federation.workers[i] =
            worker_create(&(struct worker_settings){.name = i == 0 ? "a" : "b",
                                                    .instance = i + 1,
                                                    .wants_model = true,
                                                    .site = sites[i],
                                                    .conditions.allows_rows = true});
        signal_both(&federation, EVENT_OPENED, i);
    }
    for (int turn = 0; turn < MOST_TURNS && !coordinator_has_ended(federation.coordinator);
         turn++) {
        deliver(&federation, &federation.to_server, true);
        deliver(&federation, &federation.to_clients, false);
    }
    tell_coordinator(&federation, (struct event){.kind = EVENT_STOP});
    coordinator_dismiss(federation.coordinator, true, &federation.to_clients);
    deliver(&federation, &federation.to_clients, false);

    for (uint32_t i = 0; i < SITES; i++) {
        worker_destroy(federation.workers[i]);
        site_close(sites[i]);
    }
    coordinator_destroy(federation.coordinator);
    outbox_free(&federation.to_clients);
    outbox_free(&federation.to_server);
    workspace_free(&federation.workspace);
    plan_free(&plan);
    options_free(&options);
}

#endif
