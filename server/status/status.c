/* The run's thread leaves a snapshot under a lock. A request copies it and draws from the copy, so
 * that no visitor holds up the run. */
#include "server/status/status.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "common/util/clock.h"
#include "common/util/memory.h"
#include "server/status/http.h"
#include "server/status/snapshot.h"
#include "server/status/views.h"
#include "server/view/assets.h"

/* A step this long is the server's own work on a wave that is complete. The site whose reply set it
 * off still shows as working, and must not get the blame. */
static const double LONG_STEP = 0.5;

struct status_server {
    struct http_server *http;
    const struct logger *logger;
    bool started;

    pthread_mutex_t lock; /* for those below */
    struct snapshot latest;
    double published_at;
    double step_began_at; /* INFINITY between steps */
};

/* A route has either a view of the run or a fixed asset. */
struct route {
    const char *path;
    const char *type;
    void (*view)(struct buffer *out, const struct progress *progress);
    struct bytes (*asset)(void);
};

/* That it answers is the news; the word says how far the run is. */
static void write_health(struct buffer *out, const struct progress *progress)
{
    buffer_printf(out, "ok %s\n", run_status_name(progress->status));
}

static const struct route ROUTES[] = {
    {"/", "text/html; charset=utf-8", .view = status_write_page},
    {"/status.json", "application/json", .view = status_write_json},
    {"/metrics", "text/plain; version=0.0.4; charset=utf-8", .view = status_write_metrics},
    {"/healthz", "text/plain; charset=utf-8", .view = write_health},
    {"/chart.css", "text/css; charset=utf-8", .asset = asset_chart_style},
    {"/page.css", "text/css; charset=utf-8", .asset = asset_page_style},
    {"/live.js", "text/javascript; charset=utf-8", .asset = asset_live_script},
};

static void write_view(struct status_server *server, const struct route *route, struct buffer *out)
{
    struct snapshot present = {0};
    pthread_mutex_lock(&server->lock);
    snapshot_take(&present, &server->latest.progress);
    const double now = clock_seconds();
    snapshot_advance(&present, now - server->published_at, now - server->step_began_at > LONG_STEP);
    pthread_mutex_unlock(&server->lock);

    route->view(out, &present.progress);
    snapshot_free(&present);
}

static void answer_request(void *context, const char *path, struct http_answer *answer)
{
    for (const struct route *route = ROUTES; route < ROUTES + COUNT_OF(ROUTES); route++) {
        if (strcmp(route->path, path) != 0) {
            continue;
        }
        answer->type = route->type;
        if (route->view != NULL) {
            write_view(context, route, &answer->body);
        } else {
            buffer_assign(&answer->body, route->asset());
        }
        return;
    }
    answer->code = HTTP_NOT_FOUND;
    buffer_append_text(&answer->body, "Try /, /status.json, /metrics or /healthz.\n");
}

/* "8080" and ":8080" mean loopback. */
static bool parse_address(const char *address, struct endpoint *endpoint, struct error *error)
{
    const bool port_alone = address[strspn(address, "0123456789")] == '\0';
    struct buffer whole = {0};
    buffer_printf(&whole, "%s%s%s", port_alone || address[0] == ':' ? "localhost" : "",
                  port_alone ? ":" : "", address);
    const bool parsed = endpoint_parse(buffer_text(&whole), endpoint, error);
    buffer_free(&whole);
    return parsed;
}

bool status_open(const char *address, const struct logger *logger, struct status_server **server,
                 struct error *error)
{
    struct endpoint endpoint;
    struct http_server *http = NULL;
    if (!parse_address(address, &endpoint, error) || !http_open(&endpoint, &http, error)) {
        return error_wrap(error, "--status %s", address);
    }
    log_write(logger, LOG_INFO, NULL, "the status page is at http://%s/", http_address(http).text);
    if (!http_is_private(http)) {
        log_write(logger, LOG_WARNING, NULL,
                  "the status page has no password: whoever reaches it sees the sites' names and "
                  "sizes");
    }
    *server = memory_zeroed(1, sizeof **server);
    (*server)->http = http;
    (*server)->logger = logger;
    pthread_mutex_init(&(*server)->lock, NULL);
    return true;
}

void status_begin_step(struct status_server *server)
{
    pthread_mutex_lock(&server->lock);
    server->step_began_at = clock_seconds();
    pthread_mutex_unlock(&server->lock);
}

void status_publish(struct status_server *server, const struct progress *progress)
{
    pthread_mutex_lock(&server->lock);
    snapshot_take(&server->latest, progress);
    server->published_at = clock_seconds();
    server->step_began_at = INFINITY;
    pthread_mutex_unlock(&server->lock);

    if (!server->started && !http_start(server->http, answer_request, server)) {
        log_write(server->logger, LOG_WARNING, NULL,
                  "cannot start the status page's thread; the run goes on without it");
    }
    server->started = true;
}

void status_close(struct status_server *server)
{
    if (server != NULL) {
        http_close(server->http);
        pthread_mutex_destroy(&server->lock);
        snapshot_free(&server->latest);
        free(server);
    }
}
