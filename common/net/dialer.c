/* An attempt finds the route anew, and tries its tunnel or each of its addresses in turn. If it
 * fails, or the connection later ends, the next follows after a pause that grows and is jittered,
 * so that a restarted server is not met by all its sites at once. An outage lasts until the server
 * has admitted this party again. */
#include "common/net/dialer.h"

#include <math.h>
#include <unistd.h>

#include "common/net/hub.h"
#include "common/util/clock.h"
#include "common/util/random.h"

static const double FIRST_PAUSE = 0.02;
static const double PAUSE_GROWTH = 1.3;
static const double LONGEST_PAUSE = 5;
static const double LONGEST_PAUSE_AFTER_ADMISSION = 0.25;
static const double REMINDER_SECONDS = 60;

struct dialer {
    const struct dialer_settings *settings;
    const struct route *route;
    struct hub *hub;

    /* While a search runs, it owns the next three. */
    uv_work_t search;
    bool found;
    struct route_start start;
    struct error failure; /* of the last attempt */
    size_t tried;         /* of the addresses */

    enum standing standing;
    double since; /* the start of the admission, or of the outage */
    double next_reminder;
    double pause;
    struct random jitter;
    uv_timer_t retry;
};

static void attempt(uv_timer_t *timer);

static void finish(struct dialer *dialer)
{
    uv_close((uv_handle_t *)&dialer->retry, NULL);
    hub_finish(dialer->hub);
}

static void give_up(struct dialer *dialer)
{
    if (dialer->failure.kind == ERROR_PEER) {
        error_add_context(&dialer->failure, "cannot connect to the server at %s",
                          dialer->route->server_text);
    }
    finish(dialer);
}

/* Only the first failure of an outage is a warning, and then one a minute. */
static enum log_level failure_level(const struct dialer *dialer)
{
    return clock_seconds() >= dialer->next_reminder ? LOG_WARNING : LOG_DEBUG;
}

static void retry_later(struct dialer *dialer)
{
    const struct route *route = dialer->route;
    const double now = clock_seconds();
    const double left = dialer->since + route->retry_seconds - now;
    if (left <= 0) {
        error_add_context(&dialer->failure, "gave up on the server at %s after %g s (--retry-for)",
                          route->server_text, route->retry_seconds);
        finish(dialer);
        return;
    }
    const enum log_level level = failure_level(dialer);
    if (level == LOG_WARNING) {
        dialer->next_reminder = now + REMINDER_SECONDS;
    }
    log_write(route->logger, level, route->server_text,
              "no connection to the server: %s; retrying for %.0f s", dialer->failure.message,
              ceil(left));

    const double pause = dialer->pause * (1 + random_uniform(&dialer->jitter)) / 2;
    dialer->pause = fmin(dialer->pause * PAUSE_GROWTH, LONGEST_PAUSE);
    uv_timer_start(&dialer->retry, attempt, (uint64_t)ceil(fmin(pause, left) * 1000), 0);
}

static void search(uv_work_t *work)
{
    struct dialer *dialer = work->data;
    dialer->found = route_find(dialer->route, &dialer->start, &dialer->failure);
}

static void connect_first(struct dialer *dialer)
{
    struct route_start *start = &dialer->start;
    dialer->tried = 1;
    if (start->tunnel >= 0) {
        start->addresses.count = 0;
        hub_adopt(dialer->hub, start->tunnel);
        return;
    }
    if (start->proxy_failed) {
        log_write(dialer->route->logger, failure_level(dialer), dialer->route->server_text,
                  "HTTPS_PROXY: %s; trying without it", dialer->failure.message);
    }
    hub_connect(dialer->hub, &start->addresses.items[0]);
}

static void on_searched(uv_work_t *work, int status)
{
    (void)status;
    struct dialer *dialer = work->data;
    if (dialer->hub->finishing) {
        if (dialer->start.tunnel >= 0) {
            close(dialer->start.tunnel);
        }
    } else if (dialer->found) {
        connect_first(dialer);
    } else if (dialer->failure.kind == ERROR_SYSTEM) {
        retry_later(dialer);
    } else {
        give_up(dialer);
    }
}

static void attempt(uv_timer_t *timer)
{
    struct dialer *dialer = timer->data;
    if (route_is_immediate(dialer->route)) {
        search(&dialer->search);
        on_searched(&dialer->search, 0);
    } else {
        uv_queue_work(timer->loop, &dialer->search, search, on_searched);
    }
}

/* Only a connection that lasted earns the quickest retries again, or one that fails at once would
 * spin. But the server was there, so a link that is cut often must not use up a site's grace. */
static void begin_outage(struct dialer *dialer)
{
    const double now = clock_seconds();
    dialer->pause = now - dialer->since > LONGEST_PAUSE
                        ? FIRST_PAUSE
                        : fmin(dialer->pause, LONGEST_PAUSE_AFTER_ADMISSION);
    dialer->standing = STANDING_OUTSIDE;
    dialer->since = dialer->next_reminder = now;
    dialer->tried = dialer->start.addresses.count;
}

static void on_released(void *owner, const struct connection *connection)
{
    struct dialer *dialer = owner;
    const bool was_admitted = dialer->standing == STANDING_ADMITTED;
    if (dialer->hub->finishing) {
        return;
    }
    if (connection->refused) {
        error_record(&dialer->failure, ERROR_PEER, "%s", connection->cause);
        give_up(dialer);
        return;
    }
    /* Of several addresses, one that answered says more than one that did not. */
    if (was_admitted || dialer->tried == 1 || connection->received > 0) {
        error_record(&dialer->failure, ERROR_SYSTEM, "%s",
                     connection->cause != NULL ? connection->cause : "it closed the connection");
    }
    if (was_admitted) {
        begin_outage(dialer);
    }
    if (dialer->tried < dialer->start.addresses.count) {
        hub_connect(dialer->hub, &dialer->start.addresses.items[dialer->tried++]);
    } else {
        retry_later(dialer);
    }
}

static void on_settled(void *owner)
{
    struct dialer *dialer = owner;
    const struct route *route = dialer->route;
    const enum standing standing = dialer->settings->standing(dialer->settings->engine.state);
    if (standing == STANDING_FINISHED && !dialer->hub->finishing) {
        dialer->standing = standing;
        finish(dialer);
    } else if (standing == STANDING_ADMITTED && dialer->standing == STANDING_OUTSIDE) {
        dialer->standing = standing;
        dialer->since = clock_seconds();
        log_write(route->logger, LOG_INFO, route->server_text, "connected (%s%s)",
                  route->keyring != NULL ? "mutual TLS" : "plain TCP",
                  dialer->start.tunnel >= 0 ? ", through the proxy" : "");
    }
}

static void on_signal(void *owner)
{
    const struct dialer *dialer = owner;
    if (dialer->settings->signalled != NULL) {
        dialer->settings->signalled(dialer->settings->engine.state);
    }
    if (!dialer->hub->finishing) {
        relay_post(&dialer->hub->relay, (struct event){.kind = EVENT_STOP}, (struct buffer){0});
    }
}

bool dialer_run(const struct dialer_settings *settings, struct error *error)
{
    const struct route *route = settings->route;
    struct dialer dialer = {
        .settings = settings,
        .route = route,
        .since = clock_seconds(),
        .pause = FIRST_PAUSE,
        .jitter = {uv_hrtime() ^ (uint64_t)getpid() << 32U},
    };
    const struct hub_settings hub_settings = {
        .role = route->role,
        .keyring = route->keyring,
        .logger = route->logger,
        .engine = settings->engine,
        .owner = &dialer,
        .settled = on_settled,
        .released = on_released,
        .signalled = on_signal,
    };
    if (!hub_open(&hub_settings, &dialer.hub, error)) {
        return false;
    }
    uv_timer_init(&dialer.hub->loop, &dialer.retry);
    dialer.retry.data = dialer.search.data = &dialer;
    uv_timer_start(&dialer.retry, attempt, 0, 0);
    hub_run(dialer.hub);
    if (dialer.standing != STANDING_FINISHED) {
        *error = dialer.failure;
    }
    return dialer.standing == STANDING_FINISHED;
}
