#include <float.h>
#include <math.h>

#include "common/compress/dither.h"
#include "common/compress/integers.h"
#include "common/compress/rounding.h"
#include "tests/unit/runner.h"

enum {
    ORDER = 23,
    TRIANGLE = ORDER * (ORDER + 1) / 2
};

static struct bit_reader reader_of(const struct bit_writer *writer)
{
    return (struct bit_reader){.bytes = bits_finish(writer)};
}

static bool same_values(size_t length, const double *a, const double *b)
{
    bool same = true;
    for (size_t i = 0; i < length; i++) {
        same = same && a[i] == b[i];
    }
    return same;
}

static bool same_integers(const struct piece *a, const struct piece *b)
{
    return a->count == b->count && same_values(a->count, a->values, b->values) &&
           memcmp(a->positions, b->positions, a->count * sizeof *a->positions) == 0;
}

static struct piece random_integers(size_t length, double density, double size, bool is_signed,
                                    struct random *random, struct arena *arena)
{
    double *values = arena_zeroed(arena, length, sizeof *values);
    for (size_t i = 0; i < length; i++) {
        const double magnitude = fmin(floor(-size * log(1 - random_uniform(random))), 0x1p51 - 1);
        if (random_coin(random, density)) {
            values[i] = is_signed && random_coin(random, 0.5) ? -magnitude : magnitude;
        }
    }
    return integers_gather(length, values, arena);
}

START_TEST(golomb_code_has_the_documented_bits)
{
    struct arena arena = {0};
    struct bit_writer writer = {.arena = &arena};
    bits_reserve(&writer, 32);
    golomb_put(&writer, 5, 1);  /* 001 1 */
    golomb_put(&writer, 19, 1); /* q - 3 = 4 + 2: 000000 1 01 1 */
    const struct bytes bytes = bits_finish(&writer);
    ck_assert_uint_eq(bytes.size, 2);
    ck_assert_uint_eq(bytes.data[0], 0x0C);
    ck_assert_uint_eq(bytes.data[1], 0x34);
    arena_free(&arena);
}
END_TEST

START_TEST(integers_have_the_bytes_of_the_documented_example)
{
    struct arena arena = {0};
    struct bit_writer writer = {.arena = &arena};
    const struct piece integers = integers_gather(6, (const double[]){0, 0, 0, 3, 0, -1}, &arena);
    integers_write(&writer, &integers, 6);
    ck_assert(bytes_equal(bits_finish(&writer), bytes_of_text("\x43\x9A\x0F")));
    arena_free(&arena);
}
END_TEST

START_TEST(integers_of_every_density_and_size_come_back)
{
    struct arena arena = {0};
    struct random random = random_stream(1, 0);
    for (int trial = 0; trial < 3000; trial++) {
        const size_t length = random_below(&random, 400);
        const double density = trial % 3 == 0 ? 1 : pow(random_uniform(&random), 3);
        const struct piece sent =
            random_integers(length, density, exp2(trial % 54), trial % 5 < 3, &random, &arena);
        struct bit_writer writer = {.arena = &arena};
        integers_write(&writer, &sent, length);

        struct bit_reader reader = reader_of(&writer);
        struct piece received;
        ck_assert(integers_read(&reader, length, &arena, &received) && bits_finished(&reader) &&
                  same_integers(&sent, &received));
        reader = reader_of(&writer);
        reader.bytes.size--;
        ck_assert(!integers_read(&reader, length, &arena, &received));
        arena_reset(&arena);
    }
    arena_free(&arena);
}
END_TEST

/* A geometric variable of mean m has an entropy of (m + 1) log(m + 1) - m log m. */
START_TEST(integers_cost_little_more_than_their_entropy)
{
    const double sizes[] = {0.3, 0.5, 1, 3, 10, 45, 1e6};
    const size_t length = 50000;
    struct arena arena = {0};
    struct random random = random_stream(2, 0);
    const struct piece sent = random_integers(length, 1, sizes[_i], false, &random, &arena);
    struct bit_writer writer = {.arena = &arena};
    integers_write(&writer, &sent, length);
    const double mean = 1 / expm1(1 / sizes[_i]);
    const double entropy = (mean + 1) * log2(mean + 1) - mean * log2(mean);
    ck_assert_double_le(8.0 * (double)writer.size / (double)length, 1.15 * entropy);
    arena_free(&arena);
}
END_TEST

START_TEST(grains_and_scales_come_back_and_stay_close)
{
    ck_assert_double_eq(grain_below(7.9), 7);
    ck_assert_double_eq(grain_below(0), DBL_MIN);
    ck_assert_double_eq(grain_below((double)NAN), DBL_MIN);
    ck_assert(isfinite(grain_below((double)INFINITY)));

    struct arena arena = {0};
    struct random random = random_stream(3, 0);
    double wanted[ORDER];
    double sent[ORDER];
    double received[ORDER];
    for (size_t i = 0; i < ORDER; i++) {
        wanted[i] = sent[i] = exp(20 * random_normal(&random));
    }
    scales_round(ORDER, sent);
    for (size_t i = 0; i < ORDER; i++) {
        ck_assert(sent[i] > wanted[i] / 1.7 && sent[i] < wanted[i] * 1.3);
    }
    struct bit_writer writer = {.arena = &arena};
    scales_write(&writer, ORDER, sent);
    struct bit_reader reader = reader_of(&writer);
    ck_assert(scales_read(&reader, ORDER, &arena, received) && same_values(ORDER, sent, received));
    arena_free(&arena);
}
END_TEST

START_TEST(different_estimates_arrive_at_one_point_within_half_a_spacing)
{
    struct arena arena = {0};
    struct random random = random_stream(4, 0);
    double scales[ORDER];
    double target[ORDER];
    double estimates[2][ORDER] = {{0}};
    for (size_t i = 0; i < ORDER; i++) {
        scales[i] = exp(random_normal(&random));
        target[i] = estimates[1][i] = random_normal(&random);
    }
    for (int round = 0; round < 40; round++) {
        const double grain = grain_below(pow(0.3, round));
        const struct lattice lattice = lattice_of_gradients(ORDER, grain, scales, &arena);
        for (size_t i = 0; i < ORDER; i++) {
            target[i] += 100 * grain * random_normal(&random);
        }
        for (size_t side = 0; side < 2; side++) {
            struct piece integers;
            ck_assert(lattice_difference(&lattice, target, estimates[side], &arena, &integers) &&
                      lattice_apply(&lattice, &integers, estimates[side]));
        }
        ck_assert(same_values(ORDER, estimates[0], estimates[1]));
        for (size_t i = 0; i < ORDER; i++) {
            ck_assert_double_le(fabs(estimates[0][i] - target[i]),
                                grain * scales[i] / 2 + DBL_EPSILON * fabs(target[i]));
        }
    }
    target[0] += 1;
    struct piece integers;
    const struct lattice too_fine = lattice_of_points(ORDER, 1e-30, scales, &arena);
    ck_assert(!lattice_difference(&too_fine, target, estimates[0], &arena, &integers));
    arena_free(&arena);
}
END_TEST

/* v v', where some entries of v are 0 and the rest have all sizes and both signs. */
static void make_outer_product(struct random *random, double *matrix, double *scales)
{
    double v[ORDER];
    for (uint32_t i = 0; i < ORDER; i++) {
        scales[i] = exp2(random_below(random, 9));
        v[i] = i % 4 == 1 ? 0 : scales[i] * random_normal(random) * exp(random_normal(random));
    }
    for (uint32_t j = 0; j < ORDER; j++) {
        for (uint32_t k = j; k < ORDER; k++) {
            matrix[triangle_position(ORDER, j, k)] = v[j] * v[k];
        }
    }
}

static bool send_dithered(const struct space *space, const double *matrix, double grain,
                          const double *scales, double factor, struct random *random, double *sum)
{
    struct arena arena = {0};
    struct bit_writer writer = {.arena = &arena};
    const struct dithered sent = dither(space, matrix, grain, scales, random, &arena);
    dithered_write(&writer, &sent);
    struct bit_reader reader = reader_of(&writer);
    struct dithered received;
    const bool arrived = dithered_read(&reader, ORDER, &arena, &received) &&
                         bits_finished(&reader) &&
                         dithered_apply(&received, scales, factor, sum, &arena);
    arena_free(&arena);
    return arrived;
}

/* One sender is off by under a grain, and the mean of n by under 5 deviations of 0.5 / sqrt(n). */
START_TEST(dithering_is_unbiased)
{
    const unsigned senders = _i % 2 == 0 ? 1 : 2500;
    struct random random = random_stream(5, 0);
    double matrix[TRIANGLE];
    double scales[ORDER];
    double mean[TRIANGLE] = {0};
    make_outer_product(&random, matrix, scales);

    struct arena arena = {0};
    const struct piece support = integers_gather(TRIANGLE, matrix, &arena);
    const struct space sparse = {ORDER, true, support.count, support.positions};
    const struct space whole = space_of_matrix(ORDER);
    bool arrived = true;
    for (unsigned i = 0; i < senders; i++) {
        arrived &= send_dithered(_i < 2 ? &whole : &sparse, _i < 2 ? matrix : support.values, 1.5,
                                 scales, 1.0 / senders, &random, mean);
    }
    ck_assert(arrived);
    for (uint32_t j = 0; j < ORDER; j++) {
        for (uint32_t k = j; k < ORDER; k++) {
            const size_t at = triangle_position(ORDER, j, k);
            const double grains = matrix[at] == 0 ? 0 : fmin(1, 2.5 / sqrt(senders));
            ck_assert_double_le(fabs(mean[at] - matrix[at]), grains * 1.5 * scales[j] * scales[k]);
        }
    }
    arena_free(&arena);
}
END_TEST

START_TEST(too_fine_a_grain_gives_the_matrix_to_working_precision)
{
    struct random random = random_stream(6, 0);
    double matrix[TRIANGLE];
    double scales[ORDER];
    double received[TRIANGLE] = {0};
    make_outer_product(&random, matrix, scales);
    const struct space whole = space_of_matrix(ORDER);
    ck_assert(send_dithered(&whole, matrix, 1e-200, scales, 1, &random, received));
    for (size_t i = 0; i < TRIANGLE; i++) {
        ck_assert_double_le(fabs(received[i] - matrix[i]), 1e-9 * fabs(matrix[i]));
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, golomb_code_has_the_documented_bits);
    tcase_add_test(tests, integers_have_the_bytes_of_the_documented_example);
    tcase_add_test(tests, integers_of_every_density_and_size_come_back);
    tcase_add_loop_test(tests, integers_cost_little_more_than_their_entropy, 0, 7);
    tcase_add_test(tests, grains_and_scales_come_back_and_stay_close);
    tcase_add_test(tests, different_estimates_arrive_at_one_point_within_half_a_spacing);
    tcase_add_loop_test(tests, dithering_is_unbiased, 0, 4);
    tcase_add_test(tests, too_fine_a_grain_gives_the_matrix_to_working_precision);
}
