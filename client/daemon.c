/* An attempt resolves the server's name afresh and tries each of its addresses in turn. If it
 * fails, or the connection later ends, the next follows after a pause that grows and is jittered,
 * so that a restarted server is not met by all its sites at once. An outage lasts until the server
 * has welcomed this site again. */
#include "client/daemon.h"

#include <math.h>
#include <unistd.h>

#include "common/net/hub.h"
#include "common/util/clock.h"
#include "common/util/random.h"

static const double FIRST_PAUSE = 0.02;
static const double PAUSE_GROWTH = 1.3;
static const double LONGEST_PAUSE = 5;
static const double LONGEST_PAUSE_AFTER_WELCOME = 0.25;
static const double REMINDER_SECONDS = 60;

struct client {
    const struct client_settings *settings;
    struct hub *hub;
    struct workspace workspace; /* the engine's thread's */

    uv_work_t lookup;
    struct address_list addresses;
    size_t tried;

    bool member;
    double since; /* the start of the membership, or of the outage */
    double next_reminder;
    double pause;
    struct random jitter;
    uv_timer_t retry;
    struct error failure; /* of the last attempt */
};

static void attempt(uv_timer_t *timer);

uint64_t client_draw_instance(void)
{
    uint64_t instance = 0;
    if (getentropy(&instance, sizeof instance) != 0) {
        instance = uv_hrtime() ^ (uint64_t)getpid() << 32;
    }
    return instance;
}

static void finish(struct client *client)
{
    uv_close((uv_handle_t *)&client->retry, NULL);
    hub_finish(client->hub);
}

static void retry_later(struct client *client)
{
    const struct client_settings *settings = client->settings;
    const double now = clock_seconds();
    const double left = client->since + settings->retry_seconds - now;
    if (left <= 0) {
        error_add_context(&client->failure, "gave up on the server at %s after %g s (--retry-for)",
                          settings->server_text, settings->retry_seconds);
        finish(client);
        return;
    }
    const bool remind = now >= client->next_reminder;
    if (remind) {
        client->next_reminder = now + REMINDER_SECONDS;
    }
    log_write(settings->logger, remind ? LOG_WARNING : LOG_DEBUG, settings->server_text,
              "no connection to the server: %s; retrying for %.0f s", client->failure.message,
              ceil(left));

    const double pause = client->pause * (1 + random_uniform(&client->jitter)) / 2;
    client->pause = fmin(client->pause * PAUSE_GROWTH, LONGEST_PAUSE);
    uv_timer_start(&client->retry, attempt, (uint64_t)ceil(fmin(pause, left) * 1000), 0);
}

static void resolve(uv_work_t *lookup)
{
    struct client *client = lookup->data;
    endpoint_resolve(&client->settings->server, &client->addresses, &client->failure);
}

static void on_resolved(uv_work_t *lookup, int status)
{
    (void)status;
    struct client *client = lookup->data;
    if (client->addresses.count == 0) {
        retry_later(client);
    } else if (client->settings->loopback_only &&
               !address_list_require_loopback(&client->addresses, &client->failure)) {
        finish(client);
    } else {
        client->tried = 1;
        hub_connect(client->hub, &client->addresses.items[0]);
    }
}

static void attempt(uv_timer_t *timer)
{
    struct client *client = timer->data;
    if (endpoint_is_literal(&client->settings->server)) {
        resolve(&client->lookup);
        on_resolved(&client->lookup, 0);
    } else {
        uv_queue_work(timer->loop, &client->lookup, resolve, on_resolved);
    }
}

/* Only a connection that lasted earns the quickest retries again, or one that fails at once would
 * spin. But the server was there, so a link that is cut often must not use up the site's grace. */
static void begin_outage(struct client *client)
{
    const double now = clock_seconds();
    client->pause = now - client->since > LONGEST_PAUSE
                        ? FIRST_PAUSE
                        : fmin(client->pause, LONGEST_PAUSE_AFTER_WELCOME);
    client->member = false;
    client->since = client->next_reminder = now;
    client->tried = client->addresses.count;
}

static void on_released(void *owner, const struct connection *connection)
{
    struct client *client = owner;
    if (client->hub->finishing) {
        return;
    }
    if (connection->refused) {
        error_record(&client->failure, ERROR_PEER, "cannot connect to the server at %s: %s",
                     client->settings->server_text, connection->cause);
        finish(client);
        return;
    }
    /* Of several addresses, one that answered says more than one that did not. */
    if (client->member || client->tried == 1 || connection->received > 0) {
        error_record(&client->failure, ERROR_SYSTEM, "%s",
                     connection->cause != NULL ? connection->cause : "it closed the connection");
    }
    if (client->member) {
        begin_outage(client);
    }
    if (client->tried < client->addresses.count) {
        hub_connect(client->hub, &client->addresses.items[client->tried++]);
    } else {
        retry_later(client);
    }
}

static void on_settled(void *owner)
{
    struct client *client = owner;
    const struct client_settings *settings = client->settings;
    const enum worker_state state = worker_state(settings->worker);
    if (state == WORKER_FINISHED && !client->hub->finishing) {
        finish(client);
    } else if (state == WORKER_MEMBER && !client->member) {
        client->member = true;
        client->since = clock_seconds();
        log_write(settings->logger, LOG_INFO, settings->server_text,
                  "described its data, and is connected (%s)",
                  settings->keyring != NULL ? "mutual TLS" : "plain TCP");
    }
}

/* A site has nothing to save, so it does not wait for a computation to end. */
static void on_signal(void *owner)
{
    const struct client *client = owner;
    log_write(client->settings->logger, LOG_WARNING, NULL,
              "stopped by a signal; the same command rejoins the run");
    _exit(EXIT_OTHER);
}

static void step_worker(void *state, const struct event *event, struct outbox *outbox)
{
    struct client *client = state;
    worker_step(client->settings->worker, event, &client->workspace, outbox);
}

bool client_serve(const struct client_settings *settings, struct error *error)
{
    struct client client = {
        .settings = settings,
        .since = clock_seconds(),
        .pause = FIRST_PAUSE,
        .jitter = {client_draw_instance()},
    };
    const struct hub_settings hub_settings = {
        .role = ROLE_SITE,
        .keyring = settings->keyring,
        .logger = settings->logger,
        .engine = {&client, step_worker},
        .owner = &client,
        .settled = on_settled,
        .released = on_released,
        .signalled = on_signal,
    };
    if (!hub_open(&hub_settings, &client.hub, error)) {
        return false;
    }
    uv_timer_init(&client.hub->loop, &client.retry);
    client.retry.data = client.lookup.data = &client;
    uv_timer_start(&client.retry, attempt, 0, 0);
    hub_run(client.hub);
    workspace_free(&client.workspace);

    if (worker_state(settings->worker) != WORKER_FINISHED) {
        *error = client.failure;
        return false;
    }
    return true;
}
