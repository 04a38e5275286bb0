#include "common/util/pool.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/util/clock.h"
#include "common/util/memory.h"

enum {
    /* Debian's OpenBLAS keeps work buffers for this many callers, with room to spare. */
    MOST_THREADS = 64,
    LINGER_MICROSECONDS = 1000,
};

struct loop {
    pool_task *task;
    void *context;
    size_t count;
    atomic_size_t next;
};

struct helper {
    struct pool *pool;
    pthread_t thread;
    unsigned number;
};

struct pool {
    unsigned size;
    atomic_bool busy;

    /* These belong to the thread that set `busy`. */
    unsigned started;
    struct helper helpers[MOST_THREADS - 1];

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t loop_opened;
    pthread_cond_t loop_left;
    struct loop *loop;
    _Atomic uint64_t loops_opened;
    unsigned working;
    bool closing;
};

static unsigned usable_cores(void)
{
    cpu_set_t allowed;
    const long cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                           ? CPU_COUNT(&allowed)
                           : sysconf(_SC_NPROCESSORS_ONLN);
    return cores > 1 ? (unsigned)cores : 1;
}

static void take_items(struct loop *loop, unsigned thread)
{
    for (size_t item = loop->next++; item < loop->count; item = loop->next++) {
        loop->task(loop->context, item, thread);
    }
}

/* A sleeping thread is often woken on the caller's own core, and loops tend to follow each other
 * closely. So a helper keeps its core for a moment, giving way to any thread that wants it. */
static void linger(const struct pool *pool, uint64_t last_joined)
{
    const double deadline = clock_seconds() + LINGER_MICROSECONDS * 1e-6;
    while (pool->loops_opened == last_joined && clock_seconds() < deadline) {
        sched_yield();
    }
}

static void *help(void *argument)
{
    const struct helper *helper = argument;
    struct pool *pool = helper->pool;
    uint64_t last_joined = 0;

    pthread_mutex_lock(&pool->lock);
    while (!pool->closing) {
        struct loop *loop = pool->loop;
        if (loop == NULL || last_joined == pool->loops_opened) {
            pthread_cond_wait(&pool->loop_opened, &pool->lock);
            continue;
        }
        last_joined = pool->loops_opened;
        pool->working++;
        pthread_mutex_unlock(&pool->lock);
        take_items(loop, helper->number);
        pthread_mutex_lock(&pool->lock);
        if (--pool->working == 0) {
            pthread_cond_signal(&pool->loop_left);
        }
        pthread_mutex_unlock(&pool->lock);
        linger(pool, last_joined);
        pthread_mutex_lock(&pool->lock);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

/* Linux may leave a new thread waiting behind its busy creator for several milliseconds, with
 * another core idle. Barring it from this core for a moment moves it at once. */
static void move_off_this_core(pthread_t thread)
{
    cpu_set_t allowed;
    const int core = sched_getcpu();
    if (core < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) {
        return;
    }
    cpu_set_t others = allowed;
    CPU_CLR((size_t)core, &others);
    if (pthread_setaffinity_np(thread, sizeof others, &others) == 0) {
        pthread_setaffinity_np(thread, sizeof allowed, &allowed);
    }
}

/* Helpers take no signals. If the system refuses one, the others do its share. */
static void start_helpers(struct pool *pool, size_t items)
{
    const size_t wanted = (items < pool->size ? items : pool->size) - 1;
    if (pool->started >= wanted) {
        return;
    }
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    sigdelset(&all, SIGBUS); /* which reading a mapped file may raise */
    pthread_sigmask(SIG_SETMASK, &all, &before);
    for (; pool->started < wanted; pool->started++) {
        struct helper *helper = &pool->helpers[pool->started];
        *helper = (struct helper){.pool = pool, .number = pool->started + 1};
        if (pthread_create(&helper->thread, NULL, help, helper) != 0) {
            break;
        }
        move_off_this_core(helper->thread);
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

/* The caller works too, and waits only for helpers that woke in time to join in. */
static void share(struct pool *pool, struct loop *loop)
{
    start_helpers(pool, loop->count);
    pthread_mutex_lock(&pool->lock);
    pool->loop = loop;
    pool->loops_opened++;
    pthread_mutex_unlock(&pool->lock);
    pthread_cond_broadcast(&pool->loop_opened);

    take_items(loop, 0);

    pthread_mutex_lock(&pool->lock);
    pool->loop = NULL;
    while (pool->working > 0) {
        pthread_cond_wait(&pool->loop_left, &pool->lock);
    }
    pthread_mutex_unlock(&pool->lock);
}

struct pool *pool_create(unsigned threads)
{
    const unsigned wanted = threads > 0 ? threads : usable_cores();
    struct pool *pool = memory_zeroed(1, sizeof *pool);
    pool->size = wanted < MOST_THREADS ? wanted : MOST_THREADS;
    atomic_init(&pool->busy, false);
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->loop_opened, NULL);
    pthread_cond_init(&pool->loop_left, NULL);
    return pool;
}

void pool_destroy(struct pool *pool)
{
    if (pool == NULL) {
        return;
    }
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pool->loops_opened++; /* ends all lingering */
    pthread_mutex_unlock(&pool->lock);
    pthread_cond_broadcast(&pool->loop_opened);
    for (unsigned i = 0; i < pool->started; i++) {
        pthread_join(pool->helpers[i].thread, NULL);
    }
    pthread_cond_destroy(&pool->loop_left);
    pthread_cond_destroy(&pool->loop_opened);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

unsigned pool_size(const struct pool *pool)
{
    return pool != NULL ? pool->size : 1;
}

unsigned pool_available(const struct pool *pool)
{
    return pool != NULL && !pool->busy ? pool->size : 1;
}

void pool_run(struct pool *pool, size_t count, pool_task *task, void *context)
{
    struct loop loop = {.task = task, .context = context, .count = count, .next = 0};
    if (count > 1 && pool_size(pool) > 1 && !atomic_exchange(&pool->busy, true)) {
        share(pool, &loop);
        pool->busy = false;
    } else {
        take_items(&loop, 0);
    }
}
