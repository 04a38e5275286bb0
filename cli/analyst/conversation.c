#include "cli/analyst/conversation.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/net/dialer.h"
#include "common/wire/codec.h"
#include "common/wire/frame.h"
#include "common/wire/protocol.h"

/* Someone is waiting at a terminal, and a server that is not there is most likely a typing error.
 */
static const double FIRST_PATIENCE_SECONDS = 5;

struct conversation {
    const struct script *script;
    const char *name;
    struct route route;
    double retry_seconds; /* once the server has been reached */
    struct workspace workspace;

    enum standing standing;
    bool is_open;
    uint32_t link;
    struct outbox *outbox; /* of the event in hand */
    struct error failure;
};

static void send_message(struct conversation *conversation, const N3pc__ClientMessage *message)
{
    outbox_send(conversation->outbox, conversation->link,
                message_encode(&conversation->workspace, &message->base, false));
}

bool conversation_has_link(const struct conversation *conversation)
{
    return conversation->standing == STANDING_ADMITTED;
}

void conversation_order(struct conversation *conversation, const N3pc__Order *order)
{
    N3pc__ClientMessage message = N3PC__CLIENT_MESSAGE__INIT;
    message.body_case = N3PC__CLIENT_MESSAGE__BODY_ORDER;
    message.order = (N3pc__Order *)order;
    if (conversation_has_link(conversation)) {
        send_message(conversation, &message);
    }
}

void conversation_finish(struct conversation *conversation)
{
    if (conversation->is_open) {
        outbox_close(conversation->outbox, conversation->link);
    }
    conversation->is_open = false;
    conversation->standing = STANDING_FINISHED;
}

static void say_hello(struct conversation *conversation)
{
    N3pc__Hello hello = N3PC__HELLO__INIT;
    hello.version = PROTOCOL_VERSION;
    hello.name = (char *)conversation->name;
    hello.is_analyst = true;
    N3pc__ClientMessage message = N3PC__CLIENT_MESSAGE__INIT;
    message.body_case = N3PC__CLIENT_MESSAGE__BODY_HELLO;
    message.hello = &hello;
    send_message(conversation, &message);
}

static void on_standby(struct conversation *conversation, const N3pc__Standby *standby)
{
    const double silence = fmax(standby->silence_seconds, 2 * HEARTBEAT_SECONDS);
    outbox_limit(conversation->outbox, conversation->link,
                 (struct link_limits){REQUEST_FRAME_LIMIT, silence});
    conversation->standing = STANDING_ADMITTED;
    conversation->script->begin(conversation->script->state, conversation);
}

static bool on_answer(struct conversation *conversation, const N3pc__Answer *answer,
                      struct error *error)
{
    if (answer->body_case == N3PC__ANSWER__BODY_DENIAL) {
        const N3pc__Denial *denial = answer->denial;
        return error_set(error, denial->exit_code == EXIT_BAD_INPUT ? ERROR_INPUT : ERROR_PEER,
                         "%s", denial->message);
    }
    return conversation->script->take(conversation->script->state, conversation, answer, error);
}

static bool on_frame(struct conversation *conversation, struct bytes frame, struct error *error)
{
    const N3pc__ServerMessage *message =
        message_decode(&conversation->workspace, &n3pc__server_message__descriptor, frame,
                       REQUEST_FRAME_LIMIT, error);
    if (message == NULL) {
        return error_wrap(error, "the server broke the protocol");
    }
    const N3pc__ServerMessage__BodyCase kind = message->body_case;
    if (kind == N3PC__SERVER_MESSAGE__BODY_STANDBY && !conversation_has_link(conversation)) {
        on_standby(conversation, message->standby);
        return true;
    }
    if (kind == N3PC__SERVER_MESSAGE__BODY_ANSWER && conversation_has_link(conversation)) {
        return on_answer(conversation, message->answer, error);
    }
    if (kind == N3PC__SERVER_MESSAGE__BODY_REFUSAL) {
        return error_set(error, ERROR_PEER, "the server refused this analyst: %s",
                         message->refusal->message);
    }
    /* A server of the first release takes everyone for a site. */
    return error_set(error, ERROR_PEER, "%s",
                     kind == N3PC__SERVER_MESSAGE__BODY_WELCOME
                         ? "the server runs one job; it takes an analyst's only with --serve"
                         : "the server broke the protocol: a message is out of turn");
}

static bool on_event(struct conversation *conversation, const struct event *event,
                     struct error *error)
{
    const struct script *script = conversation->script;
    if (event->kind == EVENT_OPENED) {
        conversation->is_open = true;
        conversation->link = event->link;
        say_hello(conversation);
    } else if (event->kind == EVENT_CLOSED) {
        conversation->is_open = false;
        conversation->standing = STANDING_OUTSIDE;
    } else if (event->kind == EVENT_FRAME && !frame_is_heartbeat(event->frame)) {
        return on_frame(conversation, event->frame, error);
    } else if (event->kind == EVENT_STOP) {
        return script->interrupt != NULL ? script->interrupt(script->state, conversation, error)
                                         : error_set(error, ERROR_SYSTEM, "stopped by a signal");
    }
    return true;
}

static void handle(void *state, const struct event *event, struct outbox *outbox)
{
    struct conversation *conversation = state;
    struct error error;
    conversation->outbox = outbox;
    arena_reset(&conversation->workspace.scratch);
    if (conversation->standing != STANDING_FINISHED && !on_event(conversation, event, &error)) {
        conversation->failure = error;
        conversation_finish(conversation);
    }
}

static enum standing standing_of(void *state)
{
    struct conversation *conversation = state;
    if (conversation->standing == STANDING_ADMITTED) {
        conversation->route.retry_seconds = conversation->retry_seconds;
    }
    return conversation->standing;
}

static bool choose_name(const struct options *options, struct conversation *conversation,
                        struct error *error)
{
    const char *given = option_text(options, OPTION_NAME);
    const struct keyring *keyring = conversation->route.keyring;
    if (keyring == NULL && given == NULL) {
        const char *user = getenv("USER");
        conversation->name = user != NULL && site_name_check(user, error) ? user : "analyst";
        return true;
    }
    conversation->name = keyring != NULL ? keyring_name(keyring) : given;
    if (given != NULL && strcmp(given, conversation->name) != 0) {
        error_record(error, ERROR_INPUT, "an analyst's name is the certificate's, which is \"%s\"",
                     conversation->name);
        return option_blame(options, OPTION_NAME, error);
    }
    return site_name_check(conversation->name, error) || option_blame(options, OPTION_NAME, error);
}

bool converse(const struct invocation *invocation, const struct script *script, struct error *error)
{
    const struct options *options = invocation->options;
    struct conversation conversation = {.script = script};
    /* That it has connected is no news to someone who is about to see the answer. */
    struct logger logger = *invocation->logger;
    if (!option_given(options, OPTION_LOG_LEVEL)) {
        logger.least = LOG_WARNING;
    }
    if (!route_from_options(options, ROLE_ANALYST, &logger, &conversation.route, error)) {
        return false;
    }
    conversation.retry_seconds = conversation.route.retry_seconds;
    if (!option_given(options, OPTION_RETRY_FOR)) {
        conversation.route.retry_seconds = FIRST_PATIENCE_SECONDS;
    }
    const struct dialer_settings dialer = {
        .route = &conversation.route,
        .engine = {&conversation, handle},
        .standing = standing_of,
    };
    const bool ended = choose_name(options, &conversation, error) && dialer_run(&dialer, error);
    if (ended && conversation.failure.kind != ERROR_NONE) {
        *error = conversation.failure;
    }
    workspace_free(&conversation.workspace);
    route_free(&conversation.route);
    return ended && conversation.failure.kind == ERROR_NONE;
}

struct single_order {
    const N3pc__Order *order;
    N3pc__Answer__BodyCase kind;
    struct arena *arena;
    const N3pc__Answer *answer;
};

static void give_single_order(void *state, struct conversation *conversation)
{
    conversation_order(conversation, ((const struct single_order *)state)->order);
}

static bool take_single_answer(void *state, struct conversation *conversation,
                               const N3pc__Answer *answer, struct error *error)
{
    struct single_order *single = state;
    if (answer->body_case != single->kind) {
        return error_set(error, ERROR_PEER, "the server answered another question");
    }
    single->answer = message_copy(&answer->base, single->arena);
    conversation_finish(conversation);
    return true;
}

const N3pc__Answer *converse_once(const struct invocation *invocation, const N3pc__Order *order,
                                  N3pc__Answer__BodyCase kind, struct arena *arena,
                                  struct error *error)
{
    struct single_order single = {.order = order, .kind = kind, .arena = arena};
    const struct script script = {&single, give_single_order, take_single_answer, NULL};
    return converse(invocation, &script, error) ? single.answer : NULL;
}
