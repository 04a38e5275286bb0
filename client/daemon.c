#include "client/daemon.h"

#include <unistd.h>

#include "common/net/dialer.h"

struct client {
    struct worker *worker;
    const struct logger *logger;
    struct workspace workspace;
    bool is_standing; /* the loop's copy of what the worker last said */
};

uint64_t client_draw_instance(void)
{
    uint64_t instance = 0;
    if (getentropy(&instance, sizeof instance) != 0) {
        instance = uv_hrtime() ^ (uint64_t)getpid() << 32;
    }
    return instance;
}

static void handle(void *state, const struct event *event, struct outbox *outbox)
{
    struct client *client = state;
    worker_handle(client->worker, event, &client->workspace, outbox);
}

static enum standing standing(void *state)
{
    struct client *client = state;
    client->is_standing = worker_is_standing(client->worker);
    const enum worker_state now = worker_state(client->worker);
    if (now == WORKER_FINISHED) {
        return STANDING_FINISHED;
    }
    return now == WORKER_OUTSIDE ? STANDING_OUTSIDE : STANDING_ADMITTED;
}

/* A site has nothing to save, so it does not wait for a computation to end. In a standing
 * federation a signal is its only way out, and so no failure. */
static void on_signal(void *state)
{
    const struct client *client = state;
    if (client->is_standing) {
        log_write(client->logger, LOG_INFO, NULL, "stopped by a signal; the same command rejoins");
        _exit(EXIT_DONE);
    }
    log_write(client->logger, LOG_WARNING, NULL,
              "stopped by a signal; the same command rejoins the run");
    _exit(EXIT_OTHER);
}

bool client_serve(struct worker *worker, const struct route *route, struct error *error)
{
    struct client client = {.worker = worker, .logger = route->logger};
    const struct dialer_settings settings = {route, {&client, handle}, standing, on_signal};
    const bool finished = dialer_run(&settings, error);
    workspace_free(&client.workspace);
    return finished;
}
