#include "server/status/snapshot.h"
#include "server/status/views.h"
#include "tests/unit/runner.h"

#include <math.h>
#include <string.h>

static const struct site_progress SITES[] = {
    {.name = "idle"},
    {.name = "brief", .state = SITE_WORKING, .since = 99.9},
    {.name = "slow", .state = SITE_WORKING, .since = 90},
    {.name = "gone", .state = SITE_REMOVED},
    {.name = "late", .state = SITE_LATE, .since = 95, .removal_at = 130},
    {.name = "lost", .state = SITE_LOST, .since = 98, .removal_at = 300},
};

static const struct {
    size_t site_count;
    double seconds_later;
    bool all_answered;
    const char *title;
    const char *detail;
} HEADLINES[] = {
    {2, 0, false, "<h1>Running round 7<", "No site"},
    {2, 5, false, "<h1>Waiting for brief<", "brief has been working for 5.1 s."},
    {4, 0, false, "<h1>Waiting for slow<", "slow has been working for 10 s."},
    {4, 5, true, "<h1>Running round 7<", "No site"},
    {5, 0, false, "<h1>Waiting for late and slow<", "Its grace ends in 30 s."},
    {6, 0, false, "<h1>Waiting for lost, late and slow<", "disconnected for 2 s."},
    {6, 5, false, "<h1>Waiting for lost, late and 2 others<", "ends in 3 min 15 s."},
};

START_TEST(the_headline_names_whom_the_run_waits_for)
{
    const struct progress progress = {.status = STATUS_RUNNING,
                                      .sites = SITES,
                                      .site_count = HEADLINES[_i].site_count,
                                      .round = 7,
                                      .totals.seconds = 100};
    struct snapshot snapshot = {0};
    struct buffer page = {0};
    snapshot_take(&snapshot, &progress);
    snapshot_advance(&snapshot, HEADLINES[_i].seconds_later, HEADLINES[_i].all_answered);
    status_write_page(&page, &snapshot.progress);
    ck_assert_ptr_nonnull(strstr(buffer_text(&page), HEADLINES[_i].title));
    ck_assert_ptr_nonnull(strstr(buffer_text(&page), HEADLINES[_i].detail));
    buffer_free(&page);
    snapshot_free(&snapshot);
}
END_TEST

START_TEST(it_keeps_its_own_copy_and_the_latest_values)
{
    char value[] = "auto";
    const struct setting setting = {"method", value};
    const struct round_record records[] = {{.objective = 3}, {.round = 1, .objective = 2}};
    struct progress progress = {.status = STATUS_RUNNING,
                                .settings = &setting,
                                .setting_count = 1,
                                .records = records,
                                .objective = NAN};
    struct snapshot snapshot = {0};
    for (; progress.record_count <= COUNT_OF(records); progress.record_count++) {
        snapshot_take(&snapshot, &progress);
    }
    value[0] = '\0';
    snapshot_advance(&snapshot, 0, false);
    ck_assert_str_eq(snapshot.progress.settings[0].value, "auto");
    ck_assert_double_eq(snapshot.progress.records[0].objective, 3);
    ck_assert_double_eq(snapshot.progress.objective, 2);
    snapshot_free(&snapshot);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_headline_names_whom_the_run_waits_for, 0, COUNT_OF(HEADLINES));
    tcase_add_test(tests, it_keeps_its_own_copy_and_the_latest_values);
}
