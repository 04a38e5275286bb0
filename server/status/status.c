/* The engine's thread leaves a snapshot under a lock. A request copies it and draws from the copy,
 * so that no visitor holds up the run. */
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

/* Work that takes this long is the server's own, on an exchange that is complete. The site whose
 * reply set it off still shows as working, and must not get the blame. */
static const double LONG_WORK_SECONDS = 0.5;

static const char HTML[] = "text/html; charset=utf-8";
static const char JSON[] = "application/json";

struct status_server {
    struct http_server *http;
    const struct logger *logger;
    bool started;

    pthread_mutex_t lock; /* for those below */
    bool has_run;
    struct snapshot run;
    double run_published_at;
    double work_began_at; /* INFINITY while the engine is idle */

    struct federation_view federation; /* zeroed for a server that has one job only */
    struct arena federation_storage;
    double federation_published_at;
};

/* What one request draws from. Either pointer may be NULL. */
struct present {
    const struct progress *run;
    const struct federation_view *federation;
    struct snapshot run_copy;
    struct federation_view federation_copy;
    struct arena storage;
};

/* A route is a fixed asset, or else a view of the federation if there is one, or else of the run.
 */
struct http_route {
    const char *path;
    const char *type;
    void (*run_view)(struct buffer *out, const struct progress *progress);
    void (*federation_view)(struct buffer *out, const struct federation_view *view);
    bool shows_both;
    struct bytes (*asset)(void);
};

/* That it answers is the news; the word says how far the run is. */
static void write_health(struct buffer *out, const struct progress *progress)
{
    buffer_printf(out, "ok %s\n", run_status_name(progress->status));
}

static void write_federation_health(struct buffer *out, const struct federation_view *view)
{
    (void)view;
    buffer_append_text(out, "ok serving\n");
}

static const struct http_route ROUTES[] = {
    {"/", HTML, status_write_page, .federation_view = status_write_federation_page},
    {"/status.json", JSON, status_write_json, .federation_view = status_write_federation_json},
    {"/metrics", "text/plain; version=0.0.4; charset=utf-8", status_write_metrics,
     status_write_federation_metrics, .shows_both = true},
    {"/healthz", "text/plain; charset=utf-8", write_health,
     .federation_view = write_federation_health},
    {"/run", HTML, .run_view = status_write_page},
    {"/run.json", JSON, .run_view = status_write_json},
    {"/chart.css", "text/css; charset=utf-8", .asset = asset_chart_style},
    {"/page.css", "text/css; charset=utf-8", .asset = asset_page_style},
    {"/live.js", "text/javascript; charset=utf-8", .asset = asset_live_script},
};

static void copy_present(struct status_server *server, struct present *present)
{
    pthread_mutex_lock(&server->lock);
    const double now = clock_seconds();
    if (server->has_run) {
        snapshot_take(&present->run_copy, &server->run.progress);
        snapshot_advance(&present->run_copy, now - server->run_published_at,
                         now - server->work_began_at > LONG_WORK_SECONDS);
        present->run = &present->run_copy.progress;
    }
    if (server->federation.jobs != NULL) {
        present->federation_copy = federation_view_copy(
            &server->federation, now - server->federation_published_at, &present->storage);
        present->federation = &present->federation_copy;
    }
    pthread_mutex_unlock(&server->lock);
}

static void answer_route(const struct http_route *route, const struct present *present,
                         struct http_answer *answer)
{
    const bool shows_federation = route->federation_view != NULL && present->federation != NULL;
    answer->type = route->type;
    if (route->asset != NULL) {
        buffer_assign(&answer->body, route->asset());
        return;
    }
    if (shows_federation) {
        route->federation_view(&answer->body, present->federation);
    }
    if (present->run != NULL && (!shows_federation || route->shows_both)) {
        route->run_view(&answer->body, present->run);
    } else if (!shows_federation && route->type == JSON) {
        buffer_append_text(&answer->body, "null\n");
    } else if (!shows_federation && present->federation != NULL) {
        status_write_federation_page(&answer->body, present->federation); /* the run has ended */
    }
}

/* Only the number is taken from the path, so that no other file can be reached. */
static bool answer_report(const char *path, const struct present *present,
                          struct http_answer *answer)
{
    static const char START[] = "/jobs/";
    if (present->federation == NULL || !starts_with(path, START)) {
        return false;
    }
    char *rest = NULL;
    const unsigned long job = strtoul(path + strlen(START), &rest, 10);
    answer->is_report = job <= UINT32_MAX && strcmp(rest, "/report.html") == 0 &&
                        federation_find_report(present->federation, (uint32_t)job, &answer->body);
    answer->type = answer->is_report ? HTML : answer->type;
    return answer->is_report;
}

static void answer_request(void *context, const char *path, struct http_answer *answer)
{
    struct present present = {0};
    copy_present(context, &present);
    const struct http_route *route = ROUTES;
    while (route < ROUTES + COUNT_OF(ROUTES) && strcmp(route->path, path) != 0) {
        route++;
    }
    if (route < ROUTES + COUNT_OF(ROUTES)) {
        answer_route(route, &present, answer);
    } else if (!answer_report(path, &present, answer)) {
        answer->code = HTTP_NOT_FOUND;
        buffer_append_text(&answer->body, "Try /, /status.json, /metrics or /healthz.\n");
    }
    snapshot_free(&present.run_copy);
    arena_free(&present.storage);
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
                  "sizes, and under --serve every job's report");
    }
    *server = memory_zeroed(1, sizeof **server);
    (*server)->http = http;
    (*server)->logger = logger;
    pthread_mutex_init(&(*server)->lock, NULL);
    return true;
}

void status_begin_work(struct status_server *server)
{
    pthread_mutex_lock(&server->lock);
    server->work_began_at = clock_seconds();
    pthread_mutex_unlock(&server->lock);
}

static void start_once(struct status_server *server)
{
    if (!server->started && !http_start(server->http, answer_request, server)) {
        log_write(server->logger, LOG_WARNING, NULL,
                  "cannot start the status page's thread; the server goes on without it");
    }
    server->started = true;
}

void status_publish(struct status_server *server, const struct progress *progress)
{
    pthread_mutex_lock(&server->lock);
    snapshot_take(&server->run, progress);
    server->has_run = true;
    server->run_published_at = clock_seconds();
    server->work_began_at = INFINITY;
    pthread_mutex_unlock(&server->lock);
    start_once(server);
}

void status_publish_federation(struct status_server *server, const struct federation_view *view)
{
    pthread_mutex_lock(&server->lock);
    arena_reset(&server->federation_storage);
    server->federation = federation_view_copy(view, 0, &server->federation_storage);
    server->federation_published_at = clock_seconds();
    pthread_mutex_unlock(&server->lock);
    start_once(server);
}

void status_forget_run(struct status_server *server)
{
    pthread_mutex_lock(&server->lock);
    snapshot_free(&server->run);
    server->has_run = false;
    pthread_mutex_unlock(&server->lock);
}

void status_close(struct status_server *server)
{
    if (server != NULL) {
        http_close(server->http);
        pthread_mutex_destroy(&server->lock);
        snapshot_free(&server->run);
        arena_free(&server->federation_storage);
        free(server);
    }
}
