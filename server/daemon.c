/* Accepts connections until the engine is over. A connection is a stranger until the engine has
 * taken its hello. Strangers are bounded in number, and a newcomer displaces the one that has had
 * longest to speak, so that idle connections cannot lock a site out. */
#include "server/daemon.h"

#include <math.h>
#include <sys/resource.h>
#include <unistd.h>

#include "common/net/hub.h"
#include "common/util/clock.h"
#include "common/util/limits.h"
#include "server/watch.h"

enum {
    SPARE_STRANGERS = 256, /* beyond one for each site, since all may connect at once */
    OTHER_FILES = 96,      /* results, checkpoints, the status page and the loop itself */
    COMPLAINTS_A_MINUTE = 30,
    VIABILITY_MILLISECONDS = 200,
};

/* timeout(1) and wrapper scripts deliver one signal twice, which must not cost the checkpoint. */
static const double ECHO_SECONDS = 0.25;

struct server {
    const struct server_settings *settings;
    struct hub *hub;
    uv_tcp_t doors[MAX_ADDRESSES];
    size_t door_count;
    size_t most_connections;
    uv_timer_t viability;
    double signalled_at; /* infinite until then */
    double minute_start;
    unsigned complaints; /* since then */
};

static size_t connections_allowed(void)
{
    const rlim_t useful = 2 * MAX_CLIENTS + SPARE_STRANGERS + OTHER_FILES;
    struct rlimit files = {0};
    getrlimit(RLIMIT_NOFILE, &files);
    const rlim_t possible = files.rlim_max < useful ? files.rlim_max : useful;
    if (files.rlim_cur < possible &&
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){possible, files.rlim_max}) == 0) {
        files.rlim_cur = possible;
    }
    const rlim_t allowed = files.rlim_cur < useful ? files.rlim_cur : useful;
    return allowed > OTHER_FILES ? allowed - OTHER_FILES : 0;
}

bool server_make_room(uint32_t clients, struct error *error)
{
    /* One more, for a site that comes back before its old connection is found to be dead. */
    if (connections_allowed() <= clients) {
        return error_set(error, ERROR_SYSTEM,
                         "%u sites need a limit of at least %u open files: raise 'ulimit -n'",
                         clients, clients + 1 + OTHER_FILES);
    }
    return true;
}

/* Those that have not said a word go first. */
static bool is_less_promising(const struct connection *a, const struct connection *b)
{
    if ((a->received == 0) != (b->received == 0)) {
        return a->received == 0;
    }
    return a->born < b->born;
}

/* Returns whether there is room for one more connection, once a stranger has perhaps made way. */
static bool make_way(const struct server *server)
{
    const struct hub *hub = server->hub;
    struct connection *victim = NULL;
    size_t sockets = 0;
    size_t strangers = 0;
    for (size_t i = 0; i < hub->connection_capacity; i++) {
        struct connection *connection = hub->connections[i];
        if (connection == NULL) {
            continue;
        }
        const bool connected = connection->phase < PHASE_CLOSING;
        sockets += connected;
        /* A closed connection still takes memory while its events wait for the engine. */
        strangers += connected ? !connection->admitted : connection->opened;
        if (connected && !connection->admitted && connection->lent != LENT_MESSAGE &&
            (victim == NULL || is_less_promising(connection, victim))) {
            victim = connection;
        }
    }
    const size_t most_strangers = (size_t)server->settings->clients + SPARE_STRANGERS;
    if (sockets < server->most_connections && strangers < most_strangers) {
        return true;
    }
    if (victim != NULL) {
        connection_drop(victim, "it had not said hello, and a newer connection needed its place");
    }
    return victim != NULL && strangers < 2 * most_strangers;
}

static void on_connection(uv_stream_t *door, int status)
{
    struct server *server = door->data;
    if (status == 0) {
        const bool room = make_way(server);
        struct connection *connection = hub_accept(server->hub, door);
        if (!room) {
            connection_drop(connection, "the server has too many connections");
        }
    }
}

/* The engine reports on the connections that it saw. Anyone can cause the others, so they may not
 * fill the log; and port scans and health checks, which say nothing, are not news. */
static void on_released(void *owner, const struct connection *connection)
{
    struct server *server = owner;
    const struct logger *logger = server->settings->logger;
    if (connection->opened || connection->cause == NULL) {
        return;
    }
    if (connection->received == 0) {
        log_write(logger, LOG_DEBUG, connection->address.text, "dropped: %s", connection->cause);
        return;
    }
    if (clock_seconds() > server->minute_start + 60) {
        server->minute_start = clock_seconds();
        server->complaints = 0;
    }
    server->complaints++;
    log_write(logger, server->complaints <= COMPLAINTS_A_MINUTE ? LOG_WARNING : LOG_DEBUG,
              connection->address.text, "no connection was made: %s%s", connection->cause,
              server->complaints == COMPLAINTS_A_MINUTE
                  ? " (for up to a minute, more of these show only with --log-level debug)"
                  : "");
}

static void finish(struct server *server)
{
    if (!server->hub->finishing) {
        for (size_t i = 0; i < server->door_count; i++) {
            uv_close((uv_handle_t *)&server->doors[i], NULL);
        }
        uv_close((uv_handle_t *)&server->viability, NULL);
        hub_finish(server->hub);
    }
}

static void on_settled(void *owner)
{
    struct server *server = owner;
    const struct server_engine *engine = &server->settings->engine;
    if (engine->is_over(engine->state)) {
        finish(server);
    } else {
        relay_tick_at(&server->hub->relay, engine->deadline(engine->state));
    }
}

static void stop(struct server *server)
{
    if (!server->hub->finishing) {
        relay_post(&server->hub->relay, (struct event){.kind = EVENT_STOP}, (struct buffer){0});
    }
}

static void leave_busy_engine(uv_timer_t *timer)
{
    const struct server *server = timer->data;
    log_write(server->settings->logger, LOG_INFO, NULL, "stopped within a long computation");
    _exit(EXIT_DONE);
}

static void hurry(struct server *server)
{
    const struct server_engine *engine = &server->settings->engine;
    if (engine->hurry != NULL) {
        engine->hurry(engine->state);
    } else if (!server->hub->finishing) {
        uv_timer_start(&server->viability, leave_busy_engine,
                       (uint64_t)(1000 * STOP_PATIENCE_SECONDS), 0);
    }
}

static void on_signal(void *owner)
{
    struct server *server = owner;
    const struct logger *logger = server->settings->logger;
    if (isinf(server->signalled_at)) {
        server->signalled_at = clock_seconds();
        log_write(logger, LOG_INFO, NULL, "stopping; a second signal exits at once");
        stop(server);
        hurry(server);
    } else if (clock_seconds() > server->signalled_at + ECHO_SECONDS) {
        log_write(logger, LOG_ERROR, NULL, "exiting at once on a second signal");
        _exit(EXIT_OTHER);
    }
}

static void check_viability(uv_timer_t *timer)
{
    struct server *server = timer->data;
    if (!server->settings->is_viable(server->settings->context)) {
        uv_timer_stop(timer);
        stop(server);
    }
}

/* The loop takes over the listener's sockets. */
static bool open_doors(struct server *server, struct error *error)
{
    const struct server_settings *settings = server->settings;
    struct listener *listener = settings->listener;
    struct buffer places = {0};
    int status = 0;
    for (; server->door_count < listener->addresses.count; server->door_count++) {
        const size_t i = server->door_count;
        uv_tcp_t *door = &server->doors[i];
        uv_tcp_init(&server->hub->loop, door);
        door->data = server;
        status = status != 0 ? status : uv_tcp_open(door, listener->sockets[i]);
        status = status != 0 ? status : uv_listen((uv_stream_t *)door, SOMAXCONN, on_connection);
        buffer_printf(&places, "%s%s", i > 0 ? " and " : "",
                      address_format(&listener->addresses.items[i]).text);
    }
    listener->addresses.count = 0;
    if (status == 0 && settings->announce) {
        log_write(settings->logger, LOG_INFO, NULL, "listening on %s (%s)", buffer_text(&places),
                  settings->keyring != NULL ? "mutual TLS" : "plain TCP");
    }
    buffer_free(&places);
    return status == 0 || error_set(error, ERROR_SYSTEM, "cannot listen: %s", uv_strerror(status));
}

static void handle_for_session(void *session, const struct event *event, struct outbox *outbox)
{
    session_handle(session, event, outbox);
}

static double deadline_of_session(const void *session)
{
    return session_deadline(session);
}

static bool is_session_over(const void *session)
{
    return session_is_over(session);
}

static void hurry_session(void *session)
{
    session_hurry(session);
}

struct server_engine server_engine_of(struct session *session)
{
    return (struct server_engine){session, handle_for_session, deadline_of_session, is_session_over,
                                  hurry_session};
}

bool server_serve(const struct server_settings *settings, struct error *error)
{
    struct server server = {
        .settings = settings,
        .most_connections = connections_allowed(),
        .signalled_at = (double)INFINITY,
    };
    const struct hub_settings hub_settings = {
        .role = ROLE_SERVER,
        .keyring = settings->keyring,
        .logger = settings->logger,
        .engine = {settings->engine.state, settings->engine.handle},
        .owner = &server,
        .settled = on_settled,
        .released = on_released,
        .signalled = on_signal,
    };
    if (!hub_open(&hub_settings, &server.hub, error)) {
        return false;
    }
    uv_timer_init(&server.hub->loop, &server.viability);
    server.viability.data = &server;
    if (settings->is_viable != NULL) {
        uv_timer_start(&server.viability, check_viability, VIABILITY_MILLISECONDS,
                       VIABILITY_MILLISECONDS);
    }
    const bool listening = open_doors(&server, error);
    if (listening) {
        relay_post(&server.hub->relay, (struct event){.kind = EVENT_TICK}, (struct buffer){0});
    } else {
        finish(&server);
    }
    hub_run(server.hub);
    return listening;
}
