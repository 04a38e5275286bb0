#include <math.h>
#include <string.h>

#include "common/compress/mechanism_spec.h"
#include "common/wire/codec.h"
#include "tests/unit/matrices.h"
#include "tests/unit/runner.h"

enum {
    ORDER = 8,
    LENGTH = 36
};

static struct mechanism parsed(const char *kind, const char *compressors)
{
    struct mechanism mechanism;
    struct error error;
    ck_assert_msg(mechanism_parse(kind, &mechanism, &error) &&
                      mechanism_parse_compressors(compressors, true, &mechanism, &error),
                  "%s", error.message);
    return mechanism;
}

static struct update send(const struct mechanism *mechanism, struct transfer transfer)
{
    transfer.heads = mechanism_toss(mechanism, transfer.random);
    if (mechanism_skips(mechanism, transfer.heads)) {
        transfer.target = NULL;
    }
    if (!mechanism_needs_previous(mechanism)) {
        transfer.previous = NULL;
    }
    return mechanism_send(mechanism, &transfer);
}

struct constants {
    double a;
    double b;
};

/* Young's inequality turns a contraction toward X into the 3PC inequality, with s chosen so that
 * A is half of alpha. */
static struct constants of_contraction(double alpha)
{
    return (struct constants){alpha / 2, (1 - alpha) * (2 - alpha) / alpha};
}

struct bound {
    const char *kind;
    const char *compressors;
    struct constants constants;
    bool is_random;
};

/* From the paper, and from Richtarik et al., "3PC" (2022). On a vector of 36 entries Top-9 has
 * alpha = 1/4, and Rand-9 scaled by 4 has omega = 3. */
static struct bound bound_number(int number)
{
    const double alpha = 0.25;
    const struct constants ef21 = of_contraction(alpha);
    const struct constants cbag = of_contraction(0.5 * alpha);
    const struct bound bounds[] = {
        {"ef21", "top:9", ef21, false},
        {"ef21", "rand:9", ef21, true},
        {"cbag:p=0.5", "top:9", cbag, true},
        {"clag:zeta=8", "top:9", {ef21.a, fmax(ef21.b, 8)}, false},
        {"lag:zeta=2", "identity", {1, 2}, false},
        {"adaptive-top", "top:9", {ef21.a, fmax(ef21.b, 3)}, false},
        {"3pcv1", "top:9", {1, 1 - alpha}, false},
        {"3pcv2", "rand:9,top:9", {alpha, (1 - alpha) * 3}, true},
        {"3pcv3:cbag:p=0.5",
         "top:9,top:9",
         {1 - (1 - alpha) * (1 - cbag.a), (1 - alpha) * cbag.b},
         true},
        {"3pcv4", "top:9,top:9", of_contraction(1 - (1 - alpha) * (1 - alpha)), false},
        {"3pcv5:p=0.5", "top:9", {1 - sqrt(0.5), 0.5 * (1 - alpha) / (1 - sqrt(0.5))}, true},
    };
    return bounds[number];
}

enum {
    BOUND_COUNT = 11
};

/* E |C(X) - X|^2 <= (1 - A) |H - Y|^2 + B |X - Y|^2 */
START_TEST(each_mechanism_meets_the_3pc_inequality)
{
    const struct bound bound = bound_number(_i);
    const struct mechanism mechanism = parsed(bound.kind, bound.compressors);
    const struct space space = space_of_vector(LENGTH);
    struct random random = {(uint64_t)_i};
    struct arena arena = {0};
    const int draws = bound.is_random ? 600 : 1;
    double worst = 0;
    for (int trial = 0; trial < (bound.is_random ? 20 : 500); trial++) {
        const double *y = draw_array(&space, 1, &random, &arena);
        double *h = draw_array(&space, exp(2 * random_normal(&random)), &random, &arena);
        double *x = draw_array(&space, exp(2 * random_normal(&random)), &random, &arena);
        for (size_t i = 0; i < LENGTH; i++) {
            h[i] += y[i];
            x[i] += y[i];
        }
        double error = 0;
        for (int draw = 0; draw < draws; draw++) {
            double *estimate = arena_copy(&arena, h, LENGTH, sizeof *estimate);
            send(&mechanism, (struct transfer){&space, estimate, y, x, false, &random, &arena});
            error += stored_square(&space, estimate, x) / draws;
        }
        worst = fmax(worst, error / ((1 - bound.constants.a) * stored_square(&space, h, y) +
                                     bound.constants.b * stored_square(&space, x, y)));
        arena_reset(&arena);
    }
    ck_assert_double_le(worst, bound.is_random ? 1.03 : 1 + 1e-12);
    arena_free(&arena);
}
END_TEST

static const struct {
    const char *kind;
    const char *compressors;
} PAIRS[] = {
    {"ef21", "identity"},
    {"ef21", "rank:2"},
    {"cbag:p=0.6", "rand:1d"},
    {"clag:zeta=1", "threshold:0.4"},
    {"lag:zeta=0.5", "identity"},
    {"adaptive-top", "top:2d"},
    {"3pcv1", "rank:1"},
    {"3pcv2", "rand:2d,rank:1"},
    {"3pcv3:3pcv4", "top:3,rank:1,rand:4"},
    {"3pcv3:clag:zeta=1", "top:5,top:2"},
    {"3pcv4", "threshold:0.8,top:4"},
    {"3pcv5:p=0.3", "top:6"},
};

/* As the receiver gets it: packed, unpacked and checked. */
static struct update over_the_wire(const struct update *sent, const struct space *space,
                                   struct arena *arena)
{
    N3pc__Reply reply = N3PC__REPLY__INIT;
    reply.hessian_update = update_encode(sent, space, arena);
    reply.n_hessian_update = sent->count;
    const N3pc__Reply *copy = message_copy(&reply.base, arena);
    struct update received;
    struct error error;
    ck_assert(update_decode(copy->hessian_update, copy->n_hessian_update, space, arena, &received,
                            &error));
    return received;
}

/* Two thirds of the positions, where the mechanism can work on a support. */
static struct space sender_space(const struct mechanism *mechanism, uint32_t *positions)
{
    struct space space = space_of_matrix(ORDER);
    if (!mechanism_needs_whole_space(mechanism)) {
        space.length = 0;
        space.positions = positions;
        for (uint32_t position = 0; position < LENGTH; position++) {
            positions[space.length] = position;
            space.length += position % 3 != 2;
        }
    }
    return space;
}

START_TEST(sender_and_receiver_hold_identical_estimates)
{
    const struct mechanism mechanism = parsed(PAIRS[_i].kind, PAIRS[_i].compressors);
    uint32_t positions[LENGTH];
    const struct space space = sender_space(&mechanism, positions);
    const struct space whole = space_of_matrix(ORDER);
    struct random random = {(uint64_t)_i};
    struct arena arena = {0};
    double sender[LENGTH] = {0};
    double receiver[LENGTH] = {0};
    double previous[LENGTH] = {0};
    size_t pieces = 0;
    for (int round = 0; round < 200; round++) {
        const double *target = draw_array(&space, exp(random_normal(&random)), &random, &arena);
        const struct update sent =
            send(&mechanism,
                 (struct transfer){&space, sender, previous, target, false, &random, &arena});
        const struct update received = over_the_wire(&sent, &whole, &arena);
        update_apply(&received, &whole, 1, receiver);
        pieces += received.count;
        memcpy(previous, target, space.length * sizeof *target);
        arena_reset(&arena);
    }

    double spread[LENGTH] = {0};
    for (size_t i = 0; i < space.length; i++) {
        spread[space_position(&space, i)] = sender[i];
    }
    const double zeros[LENGTH] = {0};
    ck_assert_uint_gt(pieces, 20);
    ck_assert_double_eq(stored_square(&whole, spread, receiver), 0);
    ck_assert_double_eq_tol(space_squared_distance(&space, sender, zeros),
                            frobenius_square(&whole, receiver, zeros), 1e-9);
    arena_free(&arena);
}
END_TEST

START_TEST(coins_have_their_stated_frequency)
{
    enum {
        TOSSES = 40000
    };
    const char *const kinds[] = {"cbag:p=0.3", "3pcv5:p=0.3"};
    const struct mechanism mechanism = parsed(kinds[_i], "top:1");
    struct random random = random_stream(5, 0);
    double heads = 0;
    for (int toss = 0; toss < TOSSES; toss++) {
        heads += mechanism_toss(&mechanism, &random);
    }
    ck_assert_double_eq_tol(heads / TOSSES, 0.3, 4 * sqrt(0.3 * 0.7 / TOSSES));
}
END_TEST

START_TEST(a_mechanism_reaches_the_client_as_it_was_spelt)
{
    const struct mechanism sent = parsed(PAIRS[_i].kind, PAIRS[_i].compressors);
    struct arena arena = {0};
    struct mechanism received;
    struct error error;
    ck_assert(mechanism_decode(message_copy(&mechanism_encode(&sent, &arena)->base, &arena),
                               &received, &error));
    struct buffer text = {0};
    mechanism_format(&received, &text);
    ck_assert_str_eq(buffer_text(&text), PAIRS[_i].kind);
    text.size = 0;
    mechanism_format_compressors(&received, &text);
    ck_assert_str_eq(buffer_text(&text), PAIRS[_i].compressors);
    buffer_free(&text);
    arena_free(&arena);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_mechanism_meets_the_3pc_inequality, 0, BOUND_COUNT);
    tcase_add_loop_test(tests, sender_and_receiver_hold_identical_estimates, 0,
                        (int)COUNT_OF(PAIRS));
    tcase_add_loop_test(tests, coins_have_their_stated_frequency, 0, 2);
    tcase_add_loop_test(tests, a_mechanism_reaches_the_client_as_it_was_spelt, 0,
                        (int)COUNT_OF(PAIRS));
}
