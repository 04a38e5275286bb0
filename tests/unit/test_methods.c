/* Each method against two sites, one exchange at a time, with no engine and no wire. A trace line
 * says where the members are to evaluate, and what they are to send besides the loss. */
#include <math.h>
#include <stdlib.h>

#include "client/responder.h"
#include "common/compress/compact.h"
#include "common/compress/mechanism_spec.h"
#include "server/method.h"
#include "tests/unit/sites.h"

enum {
    MEMBERS = 2,
    MOST_EXCHANGES = 200
};

/* Least squares through 0 gives sum(x y) / sum(x x) = 33 / 30, and the mean curvature is 7.5. */
static const char *const ROWS[MEMBERS] = {"1 1:1\n3 1:2\n", "2 1:3\n5 1:4\n"};
static const char *const TINY_ROWS[MEMBERS] = {"1e-12 1:1\n3e-12 1:2\n", "2e-12 1:3\n5e-12 1:4\n"};
static const double SLOPE = 1.1;

/* Newton's first step for their logarithm is 999, where the loss overflows. */
static const char *const COUNTS[MEMBERS] = {"900 1:1\n", "1100 1:1\n"};

struct rehearsal {
    struct options options;
    struct job job;
    struct sites sites;
    struct problem problems[MEMBERS];
    struct responder *responders[MEMBERS];
    struct member members[MEMBERS];
    double x;
    double penalty;
    struct run run;
    void *state;
    struct arena scratch;
    struct buffer line;
};

struct choice {
    enum option_id option;
    const char *value;
};

static void give_job(struct rehearsal *r, uint32_t i)
{
    N3pc__Job job = N3PC__JOB__INIT;
    N3pc__Learning learning = N3PC__LEARNING__INIT;
    learning.mechanism = mechanism_encode(&r->job.hessian, &r->scratch);
    job.learning = r->job.learns_hessians ? &learning : NULL;
    struct error error;
    responder_destroy(r->responders[i]);
    ck_assert(responder_create(&job, &r->problems[i], &r->scratch, &r->responders[i], &error));
    r->members[i].fresh = true;
}

/* The choices end with a NULL value. Unless they say otherwise the loss is gaussian, unpenalised.
 */
static struct rehearsal *rehearse(const char *const rows[MEMBERS], const struct choice *choices)
{
    struct rehearsal *r = memory_zeroed(1, sizeof *r);
    struct site_error error;
    options_init(&r->options);
    option_set(&r->options, OPTION_LOSS, "gaussian");
    option_set(&r->options, OPTION_LAMBDA, "0");
    for (; choices->value != NULL; choices++) {
        option_set(&r->options, choices->option, choices->value);
    }
    ck_assert(job_from_options(&r->options, &r->job, &error.local));
    ck_assert(sites_fit(&r->sites, job_question(&r->job), rows[0], rows[1]));
    for (uint32_t i = 0; i < MEMBERS; i++) {
        ck_assert(problem_bind(&r->problems[i], r->sites.sites[i], r->job.loss,
                               schema_copy(r->sites.schema), (struct conditioning){0}, NULL,
                               &error));
        r->members[i] = (struct member){.seat = i,
                                        .profile = r->sites.profiles[i].profile,
                                        .weight = 0.5,
                                        .holding = {.columns = 1, .dimension = 1}};
        give_job(r, i);
    }
    r->penalty = r->job.lambda;
    r->run = (struct run){
        .job = &r->job,
        .schema = r->sites.schema,
        .dimension = 1,
        .rows = MEMBERS * r->members[0].profile->rows,
        .lambda = r->job.lambda,
        .penalty = &r->penalty,
        .mean_weight = 1,
        .gradient_growth = 1,
        .members = r->members,
        .member_count = MEMBERS,
        .seats = MEMBERS,
        .sample_size = MEMBERS,
        .x = &r->x,
        .scratch = &r->scratch,
        .status = STATUS_RUNNING,
    };
    r->state = r->job.method->create(&r->run);
    r->job.method->begin(r->state, &r->run);
    return r;
}

#define REHEARSE(rows, ...) rehearse(rows, (const struct choice[]){__VA_ARGS__, {0}})

static void finish(struct rehearsal *r)
{
    r->job.method->destroy(r->state);
    for (size_t i = 0; i < MEMBERS; i++) {
        responder_destroy(r->responders[i]);
        problem_release(&r->problems[i]);
    }
    sites_free(&r->sites);
    job_free(&r->job);
    options_free(&r->options);
    arena_free(&r->scratch);
    buffer_free(&r->line);
    free(r);
}

static void describe(struct rehearsal *r, const N3pc__Request *request, const N3pc__Reply *reply)
{
    struct compact_request compact = {0};
    struct error error;
    ck_assert(request->compact.len == 0 ||
              compact_request_unpack(request->compact, 1, &r->scratch, &compact, &error));
    r->line.size = 0;
    if (request->n_probe > 0) {
        buffer_append_text(&r->line, "probe");
    } else if (request->trial != 0) {
        buffer_printf(&r->line, "try %g", request->trial);
    } else if (request->advance != 0) {
        buffer_printf(&r->line, "take %g", request->advance);
    } else if (request->n_model_update > 0 || compact.move_grain != 0) {
        buffer_append_text(&r->line, "nudge");
    } else {
        buffer_append_text(&r->line, request->n_point > 0 ? "go" : "stay");
    }
    buffer_printf(
        &r->line, "%s%s%s%s%s%s", request->gradient ? ", gradient" : "",
        request->exact_hessian ? ", Hessian" : "", request->hessian_update ? ", update" : "",
        compact.gradient_grain != 0 ? ", rounded gradient" : "",
        compact.hessian_grain != 0 ? " and Hessian" : "", reply->overflow ? ": overflow" : "");
}

/* Carries out the exchange that the method has asked for, and returns the last member's line. */
static const char *exchange(struct rehearsal *r)
{
    ck_assert(!r->run.stage_done);
    const struct collection collection = r->run.collection;
    N3pc__Reply replies[MEMBERS];
    struct error error;
    for (size_t i = 0; i < MEMBERS; i++) {
        N3pc__Request request = N3PC__REQUEST__INIT;
        collection.collector->compose(collection.state, &r->run, &r->members[i], &request);
        ck_assert(responder_answer(r->responders[i], &request, &r->scratch, &replies[i], &error));
        describe(r, &request, &replies[i]);
    }
    for (size_t i = 0; i < MEMBERS; i++) {
        ck_assert(collection.collector->absorb(collection.state, &r->run, &r->members[i],
                                               &replies[i], &error));
        r->members[i].fresh = false;
    }
    r->job.method->advance(r->state, &r->run);
    arena_reset(&r->scratch);
    return buffer_text(&r->line);
}

static void expect(struct rehearsal *r, const char *line)
{
    ck_assert_str_eq(exchange(r), line);
}

/* Returns the last line. */
static const char *play_out(struct rehearsal *r)
{
    for (int i = 0; i < MOST_EXCHANGES && !r->run.stage_done; i++) {
        exchange(r);
    }
    return buffer_text(&r->line);
}

static void expect_optimum(struct rehearsal *r, double x)
{
    ck_assert(r->run.stage_done && r->run.status == STATUS_CONVERGED);
    ck_assert_double_eq_tol(r->x / x, 1, 1e-8);
    finish(r);
}

START_TEST(newton_solves_least_squares_in_one_step)
{
    struct rehearsal *r = REHEARSE(ROWS, {OPTION_METHOD, "newton"});
    expect(r, "stay, gradient, Hessian");
    expect(r, "go, gradient, Hessian");
    expect_optimum(r, SLOPE);
}
END_TEST

START_TEST(a_line_search_sends_no_derivatives_until_it_has_found_its_step)
{
    struct rehearsal *r = REHEARSE(ROWS, {OPTION_METHOD, "newton"}, {OPTION_LINE_SEARCH, "on"});
    expect(r, "stay, gradient, Hessian");
    expect(r, "try 1");
    expect(r, "take 1, gradient, Hessian");
    expect_optimum(r, SLOPE);
}
END_TEST

START_TEST(newton_goes_back_from_a_step_that_overflows)
{
    struct rehearsal *r = REHEARSE(COUNTS, {OPTION_METHOD, "newton"}, {OPTION_LOSS, "poisson"});
    expect(r, "stay, gradient, Hessian");
    expect(r, "go, gradient, Hessian: overflow");
    expect(r, "try 1: overflow");
    expect(r, "try 0.5");
    ck_assert(r->x == 0);
    play_out(r);
    expect_optimum(r, log(1000));
}
END_TEST

START_TEST(a_given_tolerance_is_taken_at_its_word)
{
    struct rehearsal *r = REHEARSE(TINY_ROWS, {OPTION_METHOD, "newton"}, {OPTION_TOL, "1e-9"});
    expect(r, "stay, gradient, Hessian");
    ck_assert(r->run.status == STATUS_CONVERGED && r->x == 0);
    finish(r);
}
END_TEST

START_TEST(a_claim_that_rests_on_tiny_units_falls)
{
    struct rehearsal *r = REHEARSE(TINY_ROWS, {OPTION_METHOD, "lbfgs"});
    expect(r, "stay, gradient");
    expect(r, "probe, gradient, Hessian");
    expect(r, "go, gradient");
    ck_assert_str_eq(play_out(r), "probe, gradient, Hessian");
    expect_optimum(r, 1e-12 * SLOPE);
}
END_TEST

START_TEST(a_penalty_vouches_for_a_claim_without_any_hessian)
{
    struct rehearsal *r = REHEARSE(ROWS, {OPTION_METHOD, "lbfgs"}, {OPTION_LAMBDA, "0.75"});
    expect(r, "stay, gradient");
    expect(r, "go, gradient"); /* a step of length 1, which with this penalty is the optimum */
    expect_optimum(r, 1);
}
END_TEST

START_TEST(a_restart_keeps_what_the_other_members_have_taught)
{
    struct rehearsal *r = REHEARSE(ROWS, {OPTION_METHOD, "3pc"}, {OPTION_TOL, "1e-9"});
    expect(r, "stay, gradient, update");
    give_job(r, 0);
    r->job.method->begin(r->state, &r->run);
    expect(r, "go, gradient, update"); /* the second member has nothing new to send */
    expect(r, "go, gradient, update"); /* yet one step is enough, so its Hessian was kept */
    expect_optimum(r, SLOPE);
}
END_TEST

START_TEST(with_compressed_models_the_members_report_at_their_own_copy)
{
    struct rehearsal *r = REHEARSE(ROWS, {OPTION_METHOD, "3pc-bc"}, {OPTION_TOL, "1e-9"});
    expect(r, "stay, gradient, update");
    expect(r, "nudge, gradient, update");
    expect_optimum(r, SLOPE);
}
END_TEST

START_TEST(with_sampling_only_a_probe_of_everyone_ends_the_run)
{
    struct rehearsal *r = REHEARSE(ROWS, {OPTION_METHOD, "3pc-bc-pp"}, {OPTION_TOL, "1e-9"});
    expect(r, "stay, gradient, update");
    ck_assert(r->run.exchange == EXCHANGE_SAMPLE);
    expect(r, "nudge, gradient, update");
    ck_assert(r->run.exchange == EXCHANGE_EVERYONE);
    expect(r, "probe, gradient");
    expect_optimum(r, SLOPE);
}
END_TEST

START_TEST(auto_stops_asking_for_hessians_near_the_end)
{
    struct rehearsal *r = REHEARSE(ROWS, {OPTION_METHOD, "auto"});
    expect(r, "stay, rounded gradient and Hessian");
    expect(r, "nudge, rounded gradient and Hessian");
    ck_assert_ptr_null(strstr(play_out(r), "Hessian"));
    expect_optimum(r, SLOPE);
}
END_TEST

START_TEST(auto_gives_up_a_start_that_overflows)
{
    struct rehearsal *r = REHEARSE(COUNTS, {OPTION_METHOD, "auto"}, {OPTION_LOSS, "poisson"});
    r->x = 1e4;
    r->job.method->begin(r->state, &r->run);
    expect(r, "go, rounded gradient and Hessian: overflow");
    ck_assert(r->x == 0);
    expect(r, "go, rounded gradient and Hessian");
    play_out(r);
    expect_optimum(r, log(1000));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, newton_solves_least_squares_in_one_step);
    tcase_add_test(tests, a_line_search_sends_no_derivatives_until_it_has_found_its_step);
    tcase_add_test(tests, newton_goes_back_from_a_step_that_overflows);
    tcase_add_test(tests, a_given_tolerance_is_taken_at_its_word);
    tcase_add_test(tests, a_claim_that_rests_on_tiny_units_falls);
    tcase_add_test(tests, a_penalty_vouches_for_a_claim_without_any_hessian);
    tcase_add_test(tests, a_restart_keeps_what_the_other_members_have_taught);
    tcase_add_test(tests, with_compressed_models_the_members_report_at_their_own_copy);
    tcase_add_test(tests, with_sampling_only_a_probe_of_everyone_ends_the_run);
    tcase_add_test(tests, auto_stops_asking_for_hessians_near_the_end);
    tcase_add_test(tests, auto_gives_up_a_start_that_overflows);
}
