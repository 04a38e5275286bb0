#include "server/watch.h"

#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/util/clock.h"
#include "common/util/path.h"
#include "server/output/summary.h"
#include "server/status/snapshot.h"

static const double GLANCE_SECONDS = 0.1;
static const double FIRST_NOTE_SECONDS = 5; /* each later note waits as long again as all before */

struct watch {
    struct folder *folder;
    struct logger logger;
    atomic_bool is_hurried;

    pthread_mutex_t lock; /* of the folder, and of all below */
    pthread_cond_t dismissal;
    pthread_t thread;
    bool has_thread;
    bool is_dismissed;

    struct snapshot kept;
    struct buffer checkpoint;
    uint32_t exchanges; /* so far */
    uint32_t round;
    double exchange_began;
    double note_after;
};

struct watch *watch_create(struct folder *folder, const struct logger *logger)
{
    struct watch *watch = memory_zeroed(1, sizeof *watch);
    watch->folder = folder;
    watch->logger = *logger;
    pthread_mutex_init(&watch->lock, NULL);
    pthread_cond_init(&watch->dismissal, NULL);
    return watch;
}

void watch_destroy(struct watch *watch)
{
    watch_lock(watch);
    watch_dismiss(watch);
    pthread_mutex_unlock(&watch->lock);
    if (watch->has_thread) {
        pthread_join(watch->thread, NULL);
    }
    pthread_cond_destroy(&watch->dismissal);
    pthread_mutex_destroy(&watch->lock);
    snapshot_free(&watch->kept);
    buffer_free(&watch->checkpoint);
    free(watch);
}

static bool store_kept(struct watch *watch, struct error *error)
{
    struct progress *progress = &watch->kept.progress;
    progress->status = STATUS_INTERRUPTED;
    snprintf(progress->reason, sizeof progress->reason,
             "stopped within a long computation; add --resume to go on from round %u",
             progress->round);
    struct buffer summary = {0};
    summary_encode(progress, &summary);
    char *path = path_join(watch->folder->path, "summary.json");
    const bool stored =
        folder_clear(watch->folder, error) &&
        (watch->checkpoint.size == 0 ||
         file_replace(watch->folder->checkpoint_path, buffer_bytes(&watch->checkpoint), 0666,
                      FILE_DURABLE, error)) &&
        file_replace(path, buffer_bytes(&summary), 0666, FILE_DURABLE, error);
    free(path);
    buffer_free(&summary);
    return stored;
}

/* A run that resumed, and has no new round yet, leaves its folder as it found it. */
static _Noreturn void abandon(struct watch *watch)
{
    const struct folder *folder = watch->folder;
    struct error error;
    if ((folder->is_cleared || !folder->resumes) && !store_kept(watch, &error)) {
        log_write(&watch->logger, LOG_ERROR, NULL, "%s", error.message);
        _exit(EXIT_OTHER);
    }
    log_write(&watch->logger, LOG_ERROR, NULL,
              "interrupted within a long computation; add --resume to go on from round %u",
              watch->kept.progress.round);
    _exit(EXIT_NOT_CONVERGED);
}

static bool stop_is_asked(const struct watch *watch)
{
    sigset_t pending;
    sigpending(&pending);
    return watch->is_hurried || sigismember(&pending, SIGINT) || sigismember(&pending, SIGTERM);
}

static void note_long_work(struct watch *watch, double now)
{
    const double seconds = now - watch->exchange_began;
    if (seconds >= watch->note_after) {
        log_write(&watch->logger, LOG_INFO, NULL,
                  "round %u is still under way, %.0f s after its last exchange", watch->round,
                  seconds);
        watch->note_after = 2 * seconds;
    }
}

static void *keep_watch(void *state)
{
    struct watch *watch = state;
    double asked_at = INFINITY;
    watch_lock(watch);
    while (!watch->is_dismissed) {
        const double now = clock_seconds();
        asked_at = stop_is_asked(watch) ? fmin(asked_at, now) : asked_at;
        if (now >= asked_at + STOP_PATIENCE_SECONDS) {
            abandon(watch);
        }
        note_long_work(watch, now);
        double whole = 0;
        const double fraction = modf(now + GLANCE_SECONDS, &whole);
        pthread_cond_clockwait(&watch->dismissal, &watch->lock, CLOCK_MONOTONIC,
                               &(struct timespec){(time_t)whole, (long)(fraction * 1e9)});
    }
    pthread_mutex_unlock(&watch->lock);
    return NULL;
}

/* With every signal blocked, so that it takes none from the thread that waits for them. */
static void start(struct watch *watch)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    watch->has_thread = pthread_create(&watch->thread, NULL, keep_watch, watch) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void watch_lock(struct watch *watch)
{
    pthread_mutex_lock(&watch->lock);
}

void watch_unlock(struct watch *watch, const struct progress *progress)
{
    if (progress->totals.exchanges != watch->exchanges || !watch->has_thread) {
        watch->exchanges = progress->totals.exchanges;
        watch->round = progress->round;
        watch->exchange_began = clock_seconds();
        watch->note_after = FIRST_NOTE_SECONDS;
    }
    pthread_mutex_unlock(&watch->lock);
}

void watch_keep(struct watch *watch, const struct progress *progress, struct bytes checkpoint)
{
    snapshot_take(&watch->kept, progress);
    buffer_free(&watch->checkpoint);
    buffer_assign(&watch->checkpoint, checkpoint);
    if (!watch->has_thread) {
        watch->exchange_began = clock_seconds();
        start(watch);
    }
}

void watch_dismiss(struct watch *watch)
{
    watch->is_dismissed = true;
    pthread_cond_signal(&watch->dismissal);
}

void watch_hurry(struct watch *watch)
{
    watch->is_hurried = true;
}
