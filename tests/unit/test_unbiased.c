/* The compressors that toss coins, as a receiver gets them: their means and their variances. */
#include <math.h>

#include "common/compress/compressor.h"
#include "tests/unit/matrices.h"
#include "tests/unit/runner.h"

enum {
    LENGTH = 36,
    DRAWS = 4000
};

static struct compressor parsed(const char *text)
{
    struct compressor compressor;
    struct error error;
    ck_assert_msg(compressor_parse(text, &compressor, &error), "%s", error.message);
    return compressor;
}

/* The piece as an array, after a trip through its message. */
static double *received(struct piece piece, const struct space *space, struct arena *arena)
{
    struct update sent = {.count = 0};
    struct update got = {.count = 0};
    struct error error;
    update_add(&sent, piece);
    if (!update_decode(update_encode(&sent, space, arena), sent.count, space, arena, &got,
                       &error)) {
        ck_abort_msg("%s", error.message);
    }
    double *array = arena_zeroed(arena, space->length, sizeof *array);
    update_apply(&got, space, 1, array);
    return array;
}

/* omega is from each one's publication, for 36 entries. */
static const struct {
    const char *text;
    double omega;
    bool is_tight;
} UNBIASED[] = {
    {"identity", 0, true},      {"rand:9", 3, true},  {"rand-seq:12", 2, true},
    {"natural", 0.125, false},  {"dither", 1, false}, {"dither:2", 3, false},
    {"dither:12", 0.25, false},
};

START_TEST(each_is_unbiased_and_within_its_variance)
{
    const struct compressor compressor = parsed(UNBIASED[_i].text);
    const struct space space = space_of_vector(LENGTH);
    const double omega = UNBIASED[_i].omega;
    ck_assert_double_eq_tol(compressor_variance(&compressor, &space), omega, 1e-15);
    struct random random = {(uint64_t)_i};
    struct arena arena = {0};
    for (int trial = 0; trial < 5; trial++) {
        double *x = draw_array(&space, exp(30 * random_normal(&random)), &random, &arena);
        x[trial] = 0;
        double mean[LENGTH] = {0};
        const double whole = stored_square(&space, x, mean);
        double variance = 0;
        for (int draw = 0; draw < DRAWS; draw++) {
            const double *got = received(
                compressor_unbiased(&compressor, &space, x, &random, &arena), &space, &arena);
            variance += stored_square(&space, got, x) / whole / DRAWS;
            for (size_t k = 0; k < LENGTH; k++) {
                mean[k] += got[k] / DRAWS;
            }
        }
        ck_assert_double_le(variance, omega * 1.03);
        ck_assert(!UNBIASED[_i].is_tight || variance >= omega * 0.97);
        /* A mean of DRAWS draws has 1 / DRAWS of the variance. */
        ck_assert_double_le(stored_square(&space, mean, x) / whole, 6 * variance / DRAWS + 1e-20);
        arena_reset(&arena);
    }
    arena_free(&arena);
}
END_TEST

START_TEST(natural_takes_a_neighbouring_power_of_two)
{
    double x[] = {3, -0.7, 8, 0, 0x1p-1074, -1e100};
    const double below[] = {2, -0.5, 8, 0, 0x1p-1074, -0x1p332};
    const struct compressor compressor = parsed("natural");
    const struct space space = space_of_vector(COUNT_OF(x));
    struct arena arena = {0};
    for (uint64_t seed = 0; seed < 20; seed++) {
        const double *got =
            received(compressor_apply(&compressor, &space, x, &(struct random){seed}, &arena),
                     &space, &arena);
        for (size_t k = 0; k < space.length; k++) {
            ck_assert(got[k] == below[k] || (got[k] == 2 * below[k] && x[k] != below[k]));
        }
    }
    arena_free(&arena);
}
END_TEST

START_TEST(a_run_wraps_round)
{
    struct arena arena = {0};
    const uint32_t expected[] = {0, 1, 5, 6};
    ck_assert_mem_eq(piece_run_positions(5, 4, 7, &arena), expected, sizeof expected);
    arena_free(&arena);
}
END_TEST

/* A matrix of order 8 stores 36 entries, so Top-9 promises a quarter of the squared norm. */
START_TEST(top_lek_keeps_just_what_top_promises)
{
    const struct compressor compressor = parsed("top-lek:9");
    const struct space space = space_of_matrix(8);
    const double zero[LENGTH] = {0};
    struct random random = {5};
    struct arena arena = {0};
    for (int trial = 0; trial < 10; trial++) {
        double *x = draw_array(&space, 1, &random, &arena);
        double left = 0;
        size_t most = 0;
        for (int draw = 0; draw < DRAWS / 4; draw++) {
            const struct piece piece = compressor_apply(&compressor, &space, x, &random, &arena);
            left += frobenius_square(&space, received(piece, &space, &arena), x) * 4 / DRAWS;
            most = piece.count > most ? piece.count : most;
        }
        ck_assert_double_eq_tol(left / frobenius_square(&space, x, zero), 0.75, 0.015);
        ck_assert_uint_lt(most, 9);
        arena_reset(&arena);
    }
    arena_free(&arena);
}
END_TEST

START_TEST(runs_and_levels_that_do_not_fit_are_refused)
{
    N3pc__Term messages[] = {N3PC__TERM__INIT, N3PC__TERM__INIT, N3PC__TERM__INIT};
    messages[0].kind = N3PC__TERM__KIND__RUN;
    messages[0].seed = 2;
    messages[1].kind = N3PC__TERM__KIND__POWERS;
    messages[2].kind = N3PC__TERM__KIND__MULTIPLES;
    messages[2].levels = (int32_t[]){1, INT32_MIN};
    messages[2].n_levels = 2;
    messages[2].unit = 1e300;
    const struct space space = space_of_vector(2);
    struct arena arena = {0};
    for (size_t i = 0; i < COUNT_OF(messages); i++) {
        struct update update;
        struct error error;
        ck_assert(
            !update_decode((N3pc__Term *[]){&messages[i]}, 1, &space, &arena, &update, &error));
    }
    arena_free(&arena);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_is_unbiased_and_within_its_variance, 0,
                        (int)COUNT_OF(UNBIASED));
    tcase_add_test(tests, natural_takes_a_neighbouring_power_of_two);
    tcase_add_test(tests, a_run_wraps_round);
    tcase_add_test(tests, top_lek_keeps_just_what_top_promises);
    tcase_add_test(tests, runs_and_levels_that_do_not_fit_are_refused);
}
