/* The two engines in one process. The server's side and the workers take turns: its frames go to
 * the workers, who answer on the pool's threads, and their frames go back in order. */
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "cli/train/drivers.h"
#include "client/worker.h"
#include "common/util/clock.h"
#include "server/engine/coordinator.h"

/* A session, or a bare coordinator. */
struct server_side {
    void *engine;
    void (*step)(void *engine, const struct event *event, struct outbox *outbox);
    bool (*is_over)(const void *engine);
    const sigset_t *stop_signals; /* blocked by the caller, and looked for here; may be NULL */
};

/* Link i leads to peer i. */
struct peer {
    struct worker *worker;
    struct outbox outbox;
    struct traffic traffic; /* as the server sees it */
    struct bytes mail;      /* the last frame of a turn: only a Finish follows another */
    atomic_bool has_answered;
};

struct exchange {
    struct server_side server;
    struct outbox outboxes[2]; /* the server fills one while the workers read the other */
    struct outbox *outbox;
    struct peer *peers;
    uint32_t *busy; /* the peers with mail */
    uint32_t busy_count;
    uint32_t collected;           /* of those, in this turn */
    struct workspace *workspaces; /* by thread */
    struct pool *pool;            /* NULL when the workers have it for their rows instead */
};

static void tell_server(struct exchange *exchange, enum event_kind kind, uint32_t link,
                        struct bytes frame)
{
    const struct event event = {
        .kind = kind,
        .now = clock_seconds(),
        .link = link,
        .traffic = exchange->peers[link].traffic,
        .frame = frame,
        .address = "this process",
    };
    exchange->server.step(exchange->server.engine, &event, exchange->outbox);
}

/* Hands the server what is ready from the first `count` busy peers, in their order. */
static void collect_replies(struct exchange *exchange, uint32_t count)
{
    for (; exchange->collected < count; exchange->collected++) {
        const uint32_t link = exchange->busy[exchange->collected];
        struct peer *peer = &exchange->peers[link];
        if (!atomic_exchange(&peer->has_answered, false)) {
            return;
        }
        for (size_t k = 0; k < peer->outbox.count; k++) {
            const struct action *action = &peer->outbox.actions[k];
            if (action->kind == ACTION_SEND) {
                peer->traffic.received += action->frame.size;
                tell_server(exchange, EVENT_FRAME, link, action->frame);
            }
        }
        outbox_clear(&peer->outbox);
    }
}

static void work(void *context, size_t item, unsigned thread)
{
    struct exchange *exchange = context;
    struct peer *peer = &exchange->peers[exchange->busy[item]];
    const struct event event = {
        .kind = peer->mail.size > 0 ? EVENT_FRAME : EVENT_OPENED,
        .frame = peer->mail,
    };
    worker_handle(peer->worker, &event, &exchange->workspaces[thread], &peer->outbox);
    peer->has_answered = true;
    /* The server's own thread reads replies while the others work on. The last reply, which sets
     * off the server's step, waits until the pool is free. */
    if (thread == 0) {
        collect_replies(exchange, exchange->busy_count - 1);
    }
}

static void sort_mail(struct exchange *exchange)
{
    const struct outbox *sent = exchange->outbox;
    exchange->outbox = &exchange->outboxes[sent == &exchange->outboxes[0]];
    outbox_clear(exchange->outbox);
    while (exchange->busy_count > 0) {
        exchange->peers[exchange->busy[--exchange->busy_count]].mail.size = 0;
    }
    for (size_t i = 0; i < sent->count; i++) {
        const struct action *action = &sent->actions[i];
        if (action->kind == ACTION_SEND) {
            struct peer *peer = &exchange->peers[action->link];
            peer->traffic.sent += action->frame.size;
            if (peer->mail.size == 0) {
                exchange->busy[exchange->busy_count++] = action->link;
            }
            peer->mail = action->frame;
        }
    }
}

static bool stop_is_asked(const struct server_side *server)
{
    return server->stop_signals != NULL &&
           sigtimedwait(server->stop_signals, NULL, &(struct timespec){0, 0}) > 0;
}

static void take_turns(struct exchange *exchange, uint32_t count)
{
    const struct server_side *server = &exchange->server;
    const struct bytes no_frame = {NULL, 0};
    tell_server(exchange, EVENT_TICK, 0, no_frame);
    for (uint32_t link = 0; link < count; link++) {
        tell_server(exchange, EVENT_OPENED, link, no_frame);
        exchange->busy[exchange->busy_count++] = link;
    }
    while (exchange->busy_count > 0 || !server->is_over(server->engine)) {
        /* With no mail on its way nobody will ever answer, so there is no point in waiting. */
        if (exchange->busy_count == 0 || stop_is_asked(server)) {
            tell_server(exchange, EVENT_STOP, 0, no_frame);
        } else {
            exchange->collected = 0;
            pool_run(exchange->pool, exchange->busy_count, work, exchange);
            collect_replies(exchange, exchange->busy_count);
        }
        sort_mail(exchange);
    }
    for (uint32_t link = 0; link < count; link++) {
        tell_server(exchange, EVENT_CLOSED, link, no_frame);
    }
}

/* Returns false if a site's own data ended its worker, with the full reason. */
static bool federate(struct server_side server, const struct local_sites *sites,
                     struct error *error)
{
    const unsigned threads = pool_size(sites->pool);
    struct exchange exchange = {
        .server = server,
        .peers = memory_zeroed(sites->count, sizeof *exchange.peers),
        .busy = memory_zeroed(sites->count, sizeof *exchange.busy),
        .workspaces = memory_zeroed(threads, sizeof *exchange.workspaces),
        .pool = sites->count >= threads ? sites->pool : NULL,
    };
    exchange.outbox = &exchange.outboxes[0];
    for (uint32_t i = 0; i < sites->count; i++) {
        exchange.peers[i].worker = worker_create(&(struct worker_settings){
            .name = sites->sites[i].name,
            .instance = i + 1,
            .site = sites->sites[i].site,
            .pool = sites->pool,
            .conditions.allows_rows = sites->allow_rows,
        });
    }

    take_turns(&exchange, sites->count);

    bool sound = true;
    for (uint32_t i = 0; i < sites->count; i++) {
        const struct worker_outcome *outcome = worker_outcome(exchange.peers[i].worker);
        if (sound && outcome->own_fault) {
            sound = error_set(error, ERROR_INPUT, "%s", outcome->message);
        }
        worker_destroy(exchange.peers[i].worker);
        outbox_free(&exchange.peers[i].outbox);
    }
    for (unsigned thread = 0; thread < threads; thread++) {
        workspace_free(&exchange.workspaces[thread]);
    }
    outbox_free(&exchange.outboxes[0]);
    outbox_free(&exchange.outboxes[1]);
    free(exchange.workspaces);
    free(exchange.busy);
    free(exchange.peers);
    return sound;
}

static void handle_for_session(void *engine, const struct event *event, struct outbox *outbox)
{
    session_handle(engine, event, outbox);
}

static bool session_has_closed(const void *engine)
{
    return session_is_over(engine);
}

void train_on_threads(struct session *session, const struct local_sites *sites)
{
    sigset_t stop_signals;
    sigset_t before;
    sigemptyset(&stop_signals);
    sigaddset(&stop_signals, SIGINT);
    sigaddset(&stop_signals, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &stop_signals, &before);

    struct error error;
    const struct server_side server = {session, handle_for_session, session_has_closed,
                                       &stop_signals};
    if (!federate(server, sites, &error)) {
        session_explain_refusal(session, error.message);
    }
    while (stop_is_asked(&server)) {
        /* The run is over anyway, and its summary is still to be written. */
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

static void step_coordinator(void *engine, const struct event *event, struct outbox *outbox)
{
    const bool had_ended = coordinator_has_ended(engine);
    coordinator_handle(engine, event, outbox);
    if (!had_ended && coordinator_has_ended(engine)) {
        coordinator_dismiss(engine, true, outbox);
    }
}

static bool coordinator_has_closed(const void *engine)
{
    return coordinator_is_over(engine);
}

bool train_quietly(const struct options *options, const struct local_sites *sites,
                   void (*inspect)(void *context, const struct progress *progress), void *context,
                   struct error *error)
{
    struct plan plan;
    if (!plan_from_options(options, sites->count, &plan, error)) {
        return false;
    }
    struct coordinator *coordinator = coordinator_create(&plan);
    const struct progress *progress = coordinator_progress(coordinator);
    const bool ran =
        federate((struct server_side){coordinator, step_coordinator, coordinator_has_closed, NULL},
                 sites, error) &&
        (progress->status != STATUS_REFUSED ||
         error_set(error, ERROR_INPUT, "%s", progress->reason));
    if (ran) {
        inspect(context, progress);
    }
    coordinator_destroy(coordinator);
    plan_free(&plan);
    return ran;
}
