#include "server/pace.h"
#include "tests/unit/runner.h"

static const double START = 1000;

/* How many of a run's models are saved. */
static uint64_t count_saved(unsigned rounds, double round_seconds, double write_seconds)
{
    struct pace pace = {0};
    double now = START;
    for (unsigned round = 0; round < rounds; round++) {
        now += round_seconds;
        if (pace_next(&pace, now, now - START) <= now) {
            pace_count(&pace, now, now + write_seconds);
            now += write_seconds;
        }
    }
    return pace.count;
}

START_TEST(a_short_run_saves_nothing)
{
    ck_assert_uint_eq(count_saved(90, 0.001, 0.0001), 0);
}
END_TEST

START_TEST(a_slow_run_saves_every_model)
{
    ck_assert_uint_eq(count_saved(100, 0.2, 0.01), 100);
    ck_assert_uint_eq(count_saved(7, 0.04, 0.005), 5); /* all from 0.1 s on, on credit */
}
END_TEST

START_TEST(a_slow_disk_gets_a_twentieth_of_the_time)
{
    /* 95 s of rounds leave 5 s for writing. */
    ck_assert_double_eq_tol((double)count_saved(95000, 0.001, 0.05), 100, 3);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_short_run_saves_nothing);
    tcase_add_test(tests, a_slow_run_saves_every_model);
    tcase_add_test(tests, a_slow_disk_gets_a_twentieth_of_the_time);
}
