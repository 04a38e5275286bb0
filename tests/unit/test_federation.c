/* A standing federation: server/federation, with real runs and no disk. Link 0 is an analyst's. */
#include <stdio.h>

#include "server/federation/queue.h"
#include "server/federation/submission.h"
#include "tests/unit/trace.h"

static const struct patience PATIENCE = {.round_timeout = 10, .grace = 100};

static uint64_t date(void *context)
{
    (void)context;
    return 0;
}

static bool save_job(void *context, const N3pc__StoredJob *job, struct error *error)
{
    (void)context;
    return strcmp(job->state->analyst, "unlucky") != 0 ||
           error_set(error, ERROR_SYSTEM, "the disk is full");
}

static bool is_revoked(void *context, const N3pc__StoredJob *job)
{
    (void)context;
    (void)job;
    return false;
}

static bool open_run(void *context, const N3pc__StoredJob *job, struct links *links,
                     struct error *error)
{
    struct trace *trace = context;
    options_free(&trace->options);
    options_init(&trace->options);
    ck_assert(submission_plan(job, &trace->options, &trace->plan, error));
    plan_set_patience(&trace->plan, PATIENCE);
    trace->coordinator = coordinator_create_among(&trace->plan, links);
    return true;
}

static void pass_news(void *context, const struct news *news)
{
    struct coordinator *coordinator = ((struct trace *)context)->coordinator;
    coordinator_take(coordinator, news);
    if (coordinator_has_ended(coordinator) && !coordinator_is_over(coordinator)) {
        coordinator_dismiss(coordinator, true, coordinator_links(coordinator)->outbox);
    }
}

static struct run_view view_run(void *context)
{
    const struct coordinator *coordinator = ((const struct trace *)context)->coordinator;
    return (struct run_view){coordinator_deadline(coordinator),
                             coordinator_progress(coordinator)->status == STATUS_GATHERING,
                             coordinator_is_over(coordinator)};
}

static void discard_run(void *context)
{
    struct trace *trace = context;
    coordinator_destroy(trace->coordinator);
    plan_free(&trace->plan);
    trace->coordinator = NULL;
    trace->plan = (struct plan){0};
}

static void close_run(void *context, struct job_outcome *outcome)
{
    const struct progress *progress = coordinator_progress(((struct trace *)context)->coordinator);
    outcome->status = run_status_name(progress->status);
    snprintf(outcome->reason, sizeof outcome->reason, "%s", progress->reason);
    discard_run(context);
}

static void read_console(void *context, struct buffer *text)
{
    (void)context;
    (void)text;
}

static const char *arrive_as_analyst(struct trace *t, uint32_t link, const char *name)
{
    N3pc__Hello hello = hello_of(name, 0);
    hello.is_analyst = true;
    return greet(t, (struct event){.link = link, .identity = name, .is_analyst = true}, hello);
}

static void begin_federation(struct trace *t)
{
    *t = (struct trace){0};
    t->federation = federation_create(&(struct federation_settings){
        .host = {t, date, save_job, NULL, NULL, is_revoked, NULL, open_run, pass_news, view_run,
                 close_run, discard_run, read_console},
        .patience = PATIENCE,
        .most_kept = MAX_KEPT_JOBS,
    });
    happen(t, (struct event){.kind = EVENT_TICK});
    EXPECT(arrive_as_analyst(t, 0, "ada"), "0<Standby");
}

static const char *order(struct trace *t, uint32_t link, N3pc__Order body)
{
    body.base = (ProtobufCMessage)PROTOBUF_C_MESSAGE_INIT(&n3pc__order__descriptor);
    return say(
        t, link,
        (N3pc__ClientMessage){.body_case = N3PC__CLIENT_MESSAGE__BODY_ORDER, .order = &body});
}

static const char *cancel(struct trace *t, uint32_t link, uint32_t job)
{
    return order(t, link, (N3pc__Order){.body_case = N3PC__ORDER__BODY_CANCEL, .cancel = job});
}

/* The trace's job, with one more option unless `name` is NULL. */
static const char *submit_with(struct trace *t, uint32_t link, uint64_t token, const char *name,
                               const char *value)
{
    struct options options;
    set_job(&options);
    N3pc__Setting extra = N3PC__SETTING__INIT;
    extra.name = (char *)name;
    extra.value = (char *)value;
    N3pc__Submission submission = N3PC__SUBMISSION__INIT;
    submission.token = token;
    submission.options = submission_settings(&options, &options.storage, &submission.n_options);
    if (name != NULL) {
        submission.options[submission.n_options++] = &extra;
    }
    const char *done =
        order(t, link, (N3pc__Order){.body_case = N3PC__ORDER__BODY_SUBMIT, .submit = &submission});
    options_free(&options);
    return done;
}

static const char *submit(struct trace *t, uint64_t token)
{
    return submit_with(t, 0, token, NULL, NULL);
}

START_TEST(a_site_keeps_its_link_from_job_to_job)
{
    struct trace t;
    begin_federation(&t);
    EXPECT(arrive(&t, 1, "a", 1), "1<Standby");
    EXPECT(submit(&t, 1), "0<Job1(QUEUED) 1<Welcome 0<Job1(RUNNING)");
    EXPECT(describe(&t, 1, 10), "1<Job");
    EXPECT(answer(&t, 1, 2), "1<Request");
    EXPECT(answer(&t, 1, 2), "1<Finish(CONVERGED) 0<Job1(ENDED)");
    EXPECT(say_goodbye(&t, 1), "");
    EXPECT(submit(&t, 2), "0<Job2(QUEUED) 1<Welcome 0<Job2(RUNNING)");
    EXPECT(refuse(&t, 1, "no such column"), "1<Finish(LEFT_OUT) 0<Job2(ENDED)");
    ck_assert(was_told(&t, "site 'a' refused the job: no such column"));
    end_trace(&t);
}
END_TEST

START_TEST(a_reply_for_a_cancelled_job_does_not_reach_the_next)
{
    struct trace t;
    begin_federation(&t);
    arrive(&t, 1, "a", 1);
    submit(&t, 1);
    describe(&t, 1, 10);
    EXPECT(cancel(&t, 0, 1), "1<Finish(CANCELLED) 0<Job1(ENDED)");
    EXPECT(submit(&t, 2), "0<Job2(QUEUED) 0<Job2(WAITING)");
    EXPECT(answer(&t, 1, 2), "");
    EXPECT(say_goodbye(&t, 1), "1<Welcome 0<Job2(RUNNING)");
    end_trace(&t);
}
END_TEST

START_TEST(a_job_with_no_sites_fails_in_time_and_frees_the_queue)
{
    struct trace t;
    begin_federation(&t);
    EXPECT(submit(&t, 1), "0<Job1(QUEUED) 0<Job1(WAITING)");
    EXPECT(submit(&t, 2), "0<Job2(QUEUED)");
    EXPECT(wait_for(&t, 99), "");
    EXPECT(wait_for(&t, 2), "0<Job2(WAITING)");
    EXPECT(submit(&t, 1), "0<Job1(ENDED)"); /* the same token is the same job */
    ck_assert(was_told(&t, "it waited 100 s for 1 site, with 0 connected"));
    end_trace(&t);
}
END_TEST

START_TEST(a_job_waits_a_moment_for_a_site_whose_link_was_just_cut)
{
    struct trace t;
    begin_federation(&t);
    arrive(&t, 1, "a", 1);
    arrive(&t, 2, "b", 2);
    hang_up(&t, 2);
    EXPECT(submit(&t, 1), "0<Job1(QUEUED) 0<Job1(WAITING)");
    EXPECT(arrive(&t, 2, "b", 2), "2<Standby 1<Welcome 2<Welcome 0<Job1(RUNNING)");
    end_trace(&t);
}
END_TEST

static N3pc__Hello released_hello_of(const char *name, uint64_t instance)
{
    N3pc__Hello hello = hello_of(name, instance);
    hello.takes_jobs = false;
    hello.level = 0;
    return hello;
}

START_TEST(a_released_client_hears_nothing_new_and_leaves_after_its_job)
{
    struct trace t;
    begin_federation(&t);
    const N3pc__Hello released = released_hello_of("a", 1);
    EXPECT(greet(&t, (struct event){.link = 1}, released), "");
    EXPECT(submit(&t, 1), "0<Job1(QUEUED) 1<Welcome 0<Job1(RUNNING)");
    describe(&t, 1, 10);
    answer(&t, 1, 2);
    EXPECT(answer(&t, 1, 2), "1<Finish(CONVERGED) 1:close 0<Job1(ENDED)");
    end_trace(&t);
}
END_TEST

START_TEST(a_client_that_is_too_old_fails_that_job_alone)
{
    struct trace t;
    begin_federation(&t);
    const N3pc__Hello released = released_hello_of("b", 2);
    arrive(&t, 1, "a", 1);
    greet(&t, (struct event){.link = 2}, released);
    EXPECT(submit_with(&t, 0, 1, "loss", "gamma"),
           "0<Job1(QUEUED) 1<Welcome 1<Finish(REFUSED) 0<Job1(ENDED)");
    ck_assert(was_told(&t, "the client of site 'b' is too old"));
    say_goodbye(&t, 1);
    EXPECT(submit(&t, 2), "0<Job2(QUEUED) 1<Welcome 2<Welcome 0<Job2(RUNNING)");
    end_trace(&t);
}
END_TEST

START_TEST(each_key_has_one_role_and_each_job_one_analyst)
{
    struct trace t;
    begin_federation(&t);
    N3pc__Hello hello = hello_of("x", 1);
    EXPECT(greet(&t, (struct event){.link = 1, .identity = "x", .is_analyst = true}, hello),
           "1<Refusal(NAME) 1:close");
    hello.is_analyst = true;
    EXPECT(greet(&t, (struct event){.link = 2, .identity = "x"}, hello), "2<Refusal(NAME) 2:close");
    arrive(&t, 3, "a", 1);
    EXPECT(submit_with(&t, 3, 1, NULL, NULL), "3<Refusal(PROTOCOL) 3:close");

    submit(&t, 1);
    arrive_as_analyst(&t, 4, "bo");
    EXPECT(cancel(&t, 4, 1), "4<Denial");
    EXPECT(submit_with(&t, 4, 1, NULL, NULL), "4<Job2(QUEUED)");
    EXPECT(describe(&t, 4, 10), "4<Refusal(PROTOCOL) 4:close");
    end_trace(&t);
}
END_TEST

START_TEST(an_analyst_reaches_no_file_and_no_option_of_the_server)
{
    static const char *const FOREIGN[] = {"out", "config", "keys", "status", "grace", "nonsense"};
    struct trace t;
    begin_federation(&t);
    for (size_t i = 0; i < COUNT_OF(FOREIGN); i++) {
        EXPECT(submit_with(&t, 0, 1, FOREIGN[i], "1"), "0<Denial");
        ck_assert(was_told(&t, "is not a job option"));
    }
    EXPECT(submit_with(&t, 0, 1, "lambda", "-1"), "0<Denial");
    EXPECT(submit_with(&t, 0, 1, "start", "no/such/file"), "0<Job1(QUEUED) 0<Job1(WAITING)");

    N3pc__Fetch fetch = N3PC__FETCH__INIT;
    fetch.job = 1;
    fetch.file = (char *)"../1/job";
    EXPECT(order(&t, 0, (N3pc__Order){.body_case = N3PC__ORDER__BODY_FETCH, .fetch = &fetch}),
           "0<Denial");
    end_trace(&t);
}
END_TEST

START_TEST(a_job_is_taken_only_if_it_has_room_and_is_stored)
{
    struct trace t;
    begin_federation(&t);
    arrive_as_analyst(&t, 1, "unlucky");
    EXPECT(submit_with(&t, 1, 1, NULL, NULL), "1<Denial");
    ck_assert(was_told(&t, "the disk is full"));
    for (uint64_t token = 1; token <= MAX_QUEUED_JOBS; token++) {
        submit(&t, token);
    }
    EXPECT(submit(&t, 101), "0<Denial");
    ck_assert(was_told(&t, "limit of 100 jobs"));
    cancel(&t, 0, 50);
    EXPECT(submit(&t, 101), "0<Job101(QUEUED)");
    end_trace(&t);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_site_keeps_its_link_from_job_to_job);
    tcase_add_test(tests, a_reply_for_a_cancelled_job_does_not_reach_the_next);
    tcase_add_test(tests, a_job_with_no_sites_fails_in_time_and_frees_the_queue);
    tcase_add_test(tests, a_job_waits_a_moment_for_a_site_whose_link_was_just_cut);
    tcase_add_test(tests, a_released_client_hears_nothing_new_and_leaves_after_its_job);
    tcase_add_test(tests, a_client_that_is_too_old_fails_that_job_alone);
    tcase_add_test(tests, each_key_has_one_role_and_each_job_one_analyst);
    tcase_add_test(tests, an_analyst_reaches_no_file_and_no_option_of_the_server);
    tcase_add_test(tests, a_job_is_taken_only_if_it_has_room_and_is_stored);
}
