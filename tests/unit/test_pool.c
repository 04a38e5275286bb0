#include <stdatomic.h>
#include <stdbool.h>
#include <unistd.h>

#include "common/util/pool.h"
#include "tests/unit/runner.h"

enum {
    THREADS = 4,
    ITEMS = 100
};

struct tally {
    struct pool *pool;
    atomic_uint visits[ITEMS];
    atomic_bool in_use[THREADS];
    atomic_uint arrived;
    atomic_uint faults;
};

static void visit(void *context, size_t item, unsigned thread)
{
    struct tally *tally = context;
    if (thread >= pool_size(tally->pool) || atomic_exchange(&tally->in_use[thread], true)) {
        tally->faults++;
        return;
    }
    tally->visits[item]++;
    tally->in_use[thread] = false;
}

/* Returns only once every thread is in here at the same time. */
static void meet(void *context, size_t item, unsigned thread)
{
    (void)item, (void)thread;
    struct tally *tally = context;
    tally->arrived++;
    while (tally->arrived < THREADS) {
        usleep(100);
    }
}

static void visit_inside(void *context, size_t item, unsigned thread)
{
    (void)thread;
    struct tally *outer = context;
    struct tally inner = {.pool = NULL};
    pool_run(outer->pool, 3, visit, &inner);
    outer->visits[item] = inner.visits[0] + inner.visits[1] + inner.visits[2];
    outer->faults += inner.faults + (pool_available(outer->pool) != 1);
}

static void meet_inside(void *context, size_t item, unsigned thread)
{
    (void)item, (void)thread;
    const struct tally *tally = context;
    pool_run(tally->pool, THREADS, meet, context);
}

START_TEST(every_item_runs_once_in_each_loop)
{
    struct tally tally = {.pool = _i == 0 ? NULL : pool_create((unsigned)_i)};
    for (size_t count = 0; count <= ITEMS; count++) {
        pool_run(tally.pool, count, visit, &tally);
    }
    for (size_t item = 0; item < ITEMS; item++) {
        ck_assert_uint_eq(tally.visits[item], ITEMS - item);
    }
    ck_assert_uint_eq(tally.faults, 0);
    pool_destroy(tally.pool);
}
END_TEST

START_TEST(a_loop_inside_another_stays_on_its_thread)
{
    struct tally tally = {.pool = pool_create(THREADS)};
    pool_run(tally.pool, ITEMS, visit_inside, &tally);
    for (size_t item = 0; item < ITEMS; item++) {
        ck_assert_uint_eq(tally.visits[item], 3);
    }
    ck_assert_uint_eq(tally.faults, 0);
    pool_destroy(tally.pool);
}
END_TEST

START_TEST(a_loop_inside_a_single_item_gets_every_thread)
{
    struct tally tally = {.pool = pool_create(THREADS)};
    pool_run(tally.pool, 1, meet_inside, &tally);
    ck_assert_uint_eq(tally.arrived, THREADS);
    pool_destroy(tally.pool);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, every_item_runs_once_in_each_loop, 0, THREADS + 1);
    tcase_add_test(tests, a_loop_inside_another_stays_on_its_thread);
    tcase_add_test(tests, a_loop_inside_a_single_item_gets_every_thread);
}
