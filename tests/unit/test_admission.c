/* Who gets a seat: server/engine/links.c and admission.c. */
#include "tests/unit/trace.h"

START_TEST(seats_are_in_order_of_name_whoever_comes_first)
{
    struct trace t;
    begin_run(&t, 2, NULL);
    EXPECT(arrive(&t, 0, "b", 1), "0<Welcome");
    EXPECT(describe(&t, 0, 10), "");
    EXPECT(join(&t, 1, "a", 2), "1<Job 0<Job");
    end_trace(&t);
}
END_TEST

START_TEST(a_hello_must_match_the_version_the_certificate_and_the_server)
{
    struct trace t;
    begin_run(&t, 1, NULL);
    N3pc__Hello hello = hello_of("a", 1);
    EXPECT(greet(&t, (struct event){.link = 0, .identity = "b"}, hello), "0<Refusal(NAME) 0:close");
    hello.is_analyst = true;
    EXPECT(greet(&t, (struct event){.link = 1}, hello), "1<Refusal(NAME) 1:close");
    ck_assert(was_told(&t, "--serve"));
    hello.version++;
    EXPECT(greet(&t, (struct event){.link = 2}, hello), "2<Refusal(VERSION) 2:close");
    end_trace(&t);
}
END_TEST

START_TEST(a_profile_is_waited_for_only_so_long)
{
    struct trace t;
    begin_run(&t, 1, NULL);
    arrive(&t, 0, "a", 1);
    EXPECT(wait_for(&t, 119), "");
    EXPECT(wait_for(&t, 2), "0<Refusal(PROTOCOL) 0:close");
    end_trace(&t);
}
END_TEST

START_TEST(a_namesake_is_refused_when_the_holder_shows_life)
{
    struct trace t;
    begin_with_two_sites(&t, NULL);
    EXPECT(join(&t, 2, "a", 9), "");
    EXPECT(beat(&t, 0), ""); /* which may have been on its way when the holder died */
    wait_for(&t, 1);
    EXPECT(beat(&t, 1), "");
    EXPECT(beat(&t, 0), "2<Refusal(NAME) 2:close");
    end_trace(&t);
}
END_TEST

START_TEST(a_namesake_gets_the_seat_when_the_holder_is_gone)
{
    struct trace t;
    begin_with_two_sites(&t, NULL);
    EXPECT(join(&t, 2, "a", 9), "");
    EXPECT(hang_up(&t, 0), "");
    EXPECT(answer(&t, 1, 0), "2<Job 1<Request");
    end_trace(&t);
}
END_TEST

START_TEST(a_newcomer_joins_between_exchanges)
{
    struct trace t;
    begin_with_two_sites(&t, NULL);
    EXPECT(join(&t, 2, "c", 3), "");
    EXPECT(answer(&t, 0, 0), "");
    EXPECT(answer(&t, 1, 0), "0<Request 1<Request 2<Job");
    ck_assert_uint_eq(coordinator_progress(t.coordinator)->rows, 30);
    end_trace(&t);
}
END_TEST

START_TEST(a_refusal_before_the_start_ends_the_job_for_all)
{
    struct trace t;
    begin_run(&t, 2, NULL);
    join(&t, 0, "a", 1);
    arrive(&t, 1, "b", 2);
    EXPECT(refuse(&t, 1, "too few rows"), "1:close 0<Finish(REFUSED) 0:close");
    ck_assert(was_told(&t, "site 'b' refused the job: too few rows"));
    end_trace(&t);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, seats_are_in_order_of_name_whoever_comes_first);
    tcase_add_test(tests, a_hello_must_match_the_version_the_certificate_and_the_server);
    tcase_add_test(tests, a_profile_is_waited_for_only_so_long);
    tcase_add_test(tests, a_namesake_is_refused_when_the_holder_shows_life);
    tcase_add_test(tests, a_namesake_gets_the_seat_when_the_holder_is_gone);
    tcase_add_test(tests, a_newcomer_joins_between_exchanges);
    tcase_add_test(tests, a_refusal_before_the_start_ends_the_job_for_all);
}
