/* A run from its first exchange to its farewell: the seats, the exchange, the stages and the grace
 * of server/engine. */
#include "tests/unit/trace.h"

static double coefficient(const struct trace *trace)
{
    return coordinator_progress(trace->coordinator)->model->values[0];
}

/* Two rounds, whose replies come in either order. */
static void converge(struct trace *t)
{
    EXPECT(answer(t, 1, 6), "");
    EXPECT(answer(t, 0, 2), "0<Request 1<Request");
    EXPECT(answer(t, 0, 2), "");
    EXPECT(answer(t, 1, 6), "0<Finish(CONVERGED) 1<Finish(CONVERGED)");
    ck_assert_double_eq_tol(coefficient(t), 2, 1e-12);
}

/* The second replies are of another loss, so that the run goes on from the model 2. */
static void reach_round_one(struct trace *t)
{
    answer(t, 0, 2);
    answer(t, 1, 6);
    answer(t, 0, 2);
    EXPECT(answer(t, 1, 4), "0<Request 1<Request");
}

START_TEST(a_run_ends_when_every_member_has_said_goodbye)
{
    struct trace t;
    begin_with_two_sites(&t, NULL);
    converge(&t);
    ck_assert_uint_eq(coordinator_progress(t.coordinator)->record_count, 2);
    ck_assert_uint_eq(coordinator_progress(t.coordinator)->totals.exchanges, 3);
    EXPECT(say_goodbye(&t, 0), "0:close");
    ck_assert(!coordinator_is_over(t.coordinator));
    EXPECT(say_goodbye(&t, 1), "1:close");
    ck_assert(coordinator_is_over(t.coordinator));
    end_trace(&t);
}
END_TEST

START_TEST(a_member_that_missed_the_end_is_told_again_and_a_stranger_is_not)
{
    struct trace t;
    begin_with_two_sites(&t, NULL);
    converge(&t);
    hang_up(&t, 1);
    EXPECT(join(&t, 2, "c", 3), "2<Refusal(NO_ROOM) 2:close");
    EXPECT(join(&t, 3, "b", 2), "3<Finish(CONVERGED)");
    EXPECT(wait_for(&t, 16), "0:close 3:close");
    end_trace(&t);
}
END_TEST

START_TEST(a_cut_link_costs_only_the_request_again)
{
    struct trace t;
    begin_with_two_sites(&t, NULL);
    answer(&t, 0, 2);
    answer(&t, 1, 6);
    const uint32_t sequence = t.peers[1].sequence;
    EXPECT(join(&t, 2, "b", 2), "1:close 2<Request");
    ck_assert_uint_eq(t.peers[2].sequence, sequence);
    EXPECT(answer(&t, 2, 6), "");
    EXPECT(answer(&t, 0, 2), "0<Finish(CONVERGED) 2<Finish(CONVERGED)");
    end_trace(&t);
}
END_TEST

START_TEST(a_site_without_its_memory_starts_again_at_the_current_model)
{
    struct trace t;
    begin_with_two_sites(&t, NULL);
    reach_round_one(&t);
    hang_up(&t, 1);
    EXPECT(answer(&t, 0, 2), "");
    EXPECT(join(&t, 2, "b", 9), "0<Request 2<Job");
    ck_assert_double_eq_tol(t.peers[2].x, 2, 1e-12);
    end_trace(&t);
}
END_TEST

START_TEST(other_rows_change_the_weights)
{
    struct trace t;
    begin_with_two_sites(&t, NULL);
    answer(&t, 0, 2);
    hang_up(&t, 1);
    arrive(&t, 1, "b", 2);
    EXPECT(describe(&t, 1, 30), "0<Request 1<Job");
    answer(&t, 0, 2);
    answer(&t, 1, 6);
    ck_assert_double_eq_tol(t.peers[0].x, (10 * 2 + 30 * 6) / 40.0 / 2, 1e-12);
    end_trace(&t);
}
END_TEST

START_TEST(a_reply_that_was_not_asked_for_gets_its_site_expelled)
{
    struct trace t;
    begin_with_two_sites(&t, NULL);
    EXPECT(answer(&t, 1, 6), "");
    EXPECT(answer(&t, 1, 6), "1<Refusal(PROTOCOL) 1:close");
    EXPECT(answer(&t, 0, 2), "");
    EXPECT(join(&t, 2, "b", 2), "0<Request 2<Job");
    end_trace(&t);
}
END_TEST

START_TEST(a_site_that_is_needed_ends_the_run_after_its_grace)
{
    struct trace t;
    begin_with_two_sites(&t, NULL);
    answer(&t, 0, 2);
    hang_up(&t, 1);
    wait_for(&t, 60);
    EXPECT(join(&t, 1, "b", 2), "1<Job"); /* coming back without answering wins no time */
    EXPECT(wait_for(&t, 39), "");
    EXPECT(wait_for(&t, 2), "0<Finish(CLIENTS_LOST) 1<Finish(CLIENTS_LOST) 0:close 1:close");
    ck_assert(was_told(&t, "needed: b"));
    end_trace(&t);
}
END_TEST

START_TEST(a_late_site_is_removed_and_the_rest_get_their_own_fit)
{
    struct trace t;
    begin_with_two_sites(&t, "1");
    answer(&t, 0, 2);
    EXPECT(wait_for(&t, 109), "");
    ck_assert_int_eq(coordinator_progress(t.coordinator)->sites[1].state, SITE_LATE);
    EXPECT(wait_for(&t, 2), "1<Refusal(NO_ROOM) 1:close 0<Request");
    EXPECT(answer(&t, 0, 2), "0<Request");
    EXPECT(answer(&t, 0, 2), "0<Finish(CONVERGED)");
    ck_assert_double_eq_tol(coefficient(&t), 1, 1e-12);
    end_trace(&t);
}
END_TEST

START_TEST(a_quorum_starts_without_the_rest_after_a_while)
{
    struct trace t;
    begin_run(&t, 2, "1");
    join(&t, 0, "a", 1);
    EXPECT(wait_for(&t, 109), "");
    EXPECT(wait_for(&t, 2), "0<Job");
    end_trace(&t);
}
END_TEST

START_TEST(a_run_that_was_stopped_goes_on_from_its_model)
{
    struct trace t;
    struct arena arena = {0};
    struct error error;
    begin_with_two_sites(&t, NULL);
    reach_round_one(&t);
    EXPECT(happen(&t, (struct event){.kind = EVENT_STOP}),
           "0<Finish(INTERRUPTED) 0:close 1<Finish(INTERRUPTED) 1:close");
    const N3pc__Checkpoint *saved =
        message_copy(&coordinator_save(t.coordinator, &arena)->base, &arena);
    coordinator_destroy(t.coordinator);

    t.coordinator = coordinator_create(&t.plan);
    ck_assert(coordinator_restore(t.coordinator, saved, &error));
    EXPECT(join(&t, 0, "a", 1), "");
    EXPECT(join(&t, 1, "b", 2), "0<Job 1<Job");
    answer(&t, 0, 2);
    EXPECT(answer(&t, 1, 6), "0<Finish(CONVERGED) 1<Finish(CONVERGED)");
    arena_free(&arena);
    end_trace(&t);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_run_ends_when_every_member_has_said_goodbye);
    tcase_add_test(tests, a_member_that_missed_the_end_is_told_again_and_a_stranger_is_not);
    tcase_add_test(tests, a_cut_link_costs_only_the_request_again);
    tcase_add_test(tests, a_site_without_its_memory_starts_again_at_the_current_model);
    tcase_add_test(tests, other_rows_change_the_weights);
    tcase_add_test(tests, a_reply_that_was_not_asked_for_gets_its_site_expelled);
    tcase_add_test(tests, a_site_that_is_needed_ends_the_run_after_its_grace);
    tcase_add_test(tests, a_late_site_is_removed_and_the_rest_get_their_own_fit);
    tcase_add_test(tests, a_quorum_starts_without_the_rest_after_a_while);
    tcase_add_test(tests, a_run_that_was_stopped_goes_on_from_its_model);
}
