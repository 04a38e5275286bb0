#include <math.h>
#include <stdlib.h>

#include "common/compress/compressor.h"
#include "common/compress/select.h"
#include "tests/unit/matrices.h"
#include "tests/unit/runner.h"

static struct compressor parsed(const char *text)
{
    struct compressor compressor;
    struct error error;
    ck_assert_msg(compressor_parse(text, &compressor, &error), "%s", error.message);
    return compressor;
}

/* C(values), as an array. */
static double *compressed(const char *text, const struct space *space, double *values,
                          struct random *random, struct arena *arena)
{
    const struct compressor compressor = parsed(text);
    const struct piece piece = compressor_apply(&compressor, space, values, random, arena);
    double *kept = arena_zeroed(arena, space->length, sizeof *kept);
    piece_apply(&piece, space, 1, kept);
    return kept;
}

static void check_kept(const char *text, const struct space *space, double *values,
                       const double *expected)
{
    struct arena arena = {0};
    const double *kept = compressed(text, space, values, &(struct random){1}, &arena);
    ck_assert_double_le(stored_square(space, kept, expected), 1e-28);
    arena_free(&arena);
}

START_TEST(top_breaks_ties_toward_the_lower_index)
{
    const struct space space = space_of_vector(6);
    check_kept("top:3", &space, (double[]){1, -2, 2, 5, 2, 0}, (double[]){0, -2, 2, 5, 0, 0});
}
END_TEST

START_TEST(threshold_keeps_entries_that_equal_it)
{
    const struct space space = space_of_vector(4);
    check_kept("threshold:0.5", &space, (double[]){-4, 2, 1.999, 3}, (double[]){-4, 2, 0, 3});
}
END_TEST

START_TEST(rank_keeps_a_negative_eigenvalue_with_its_sign)
{
    /* The eigenvalues are -3, along (1, -1), and 1. */
    const struct space space = space_of_matrix(2);
    check_kept("rank:1", &space, (double[]){-1, 2, -1}, (double[]){-1.5, 1.5, -1.5});
}
END_TEST

START_TEST(counts_follow_the_dimension)
{
    const struct {
        const char *text;
        uint32_t order;
        size_t count;
    } cases[] = {{"top:0.67d", 123, 82}, {"top:0.29d", 100, 29}, {"top:0.001d", 10, 1},
                 {"top:d", 7, 7},        {"top:1000", 4, 10},    {"rank:9", 4, 4}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct compressor compressor = parsed(cases[i].text);
        const struct space space = space_of_matrix(cases[i].order);
        ck_assert_uint_eq(compressor_count(&compressor, &space), cases[i].count);
    }
}
END_TEST

static int falling(const void *left, const void *right)
{
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a < b) - (a > b);
}

START_TEST(selection_agrees_with_sorting)
{
    struct random random = {7};
    struct arena arena = {0};
    size_t wrong = 0;
    for (int trial = 0; trial < 2000; trial++) {
        const struct space space = space_of_vector(1 + random_below(&random, 300));
        double *values = draw_array(&space, 2, &random, &arena);
        double *sorted = arena_take(&arena, space.length, sizeof *sorted);
        for (size_t i = 0; i < space.length; i++) {
            values[i] = trial % 2 == 0 ? values[i] : trunc(values[i]); /* ties and zeros */
            sorted[i] = fabs(values[i]);
        }
        qsort(sorted, space.length, sizeof *sorted, falling);
        const size_t rank = 1 + random_below(&random, space.order);
        wrong += select_magnitude(space.length, values, rank, &arena) != sorted[rank - 1];
        arena_reset(&arena);
    }
    ck_assert_uint_eq(wrong, 0);
    arena_free(&arena);
}
END_TEST

/* |C(X) - X|^2 <= (1 - alpha) |X|^2, for matrices of order 12, which store 78 entries. Those that
 * pick entries contract the stored triangle, and Rank-R the full matrix. */
static const struct {
    const char *text;
    double alpha;
    bool in_frobenius;
    bool in_the_mean;
} CONTRACTIONS[] = {
    {"identity", 1, true, false},
    {"top:1", 1.0 / 78, false, false},
    {"top:2d", 24.0 / 78, false, false},
    {"rand:2d", 24.0 / 78, false, true},
    {"rand-seq:2d", 24.0 / 78, false, true},
    {"natural", 7.0 / 8, true, true},
    {"rank:1", 1.0 / 12, true, false},
    {"rank:5", 5.0 / 12, true, false},
    {"threshold:0.9", 1.0 / 78, false, false},
    {"threshold:0.05", 1 - 78 * 0.05 * 0.05, false, false},
};

START_TEST(each_compressor_meets_its_contraction_bound)
{
    const struct space space = space_of_matrix(12);
    struct random random = {(uint64_t)_i};
    struct arena arena = {0};
    double (*square)(const struct space *, const double *, const double *) =
        CONTRACTIONS[_i].in_frobenius ? frobenius_square : stored_square;
    const int draws = CONTRACTIONS[_i].in_the_mean ? 2000 : 1;
    double worst = 0;
    for (int trial = 0; trial < (draws > 1 ? 10 : 200); trial++) {
        double *x = draw_array(&space, exp(5 * random_normal(&random)), &random, &arena);
        for (size_t i = 0; trial == 0 && i < space.length; i++) {
            x[i] = 1; /* where Top-K is tight */
        }
        const double whole = square(&space, x, arena_zeroed(&arena, space.length, sizeof *x));
        double left = 0;
        for (int draw = 0; draw < draws; draw++) {
            left +=
                square(&space, compressed(CONTRACTIONS[_i].text, &space, x, &random, &arena), x);
        }
        worst = fmax(worst, left / draws / whole);
        arena_reset(&arena);
    }
    ck_assert_double_le(worst, 1 - CONTRACTIONS[_i].alpha + (draws > 1 ? 0.01 : 1e-12));
    arena_free(&arena);
}
END_TEST

START_TEST(rand_draws_each_position_equally_often)
{
    enum {
        LENGTH = 70,
        COUNT = 7,
        DRAWS = 20000
    };
    struct arena arena = {0};
    unsigned hits[LENGTH] = {0};
    bool rising = true;
    for (uint32_t seed = 0; seed < DRAWS; seed++) {
        const uint32_t *positions = piece_draw_positions(seed, COUNT, LENGTH, &arena);
        for (size_t k = 0; k < COUNT; k++) {
            hits[positions[k]]++;
            rising &= k == 0 || positions[k - 1] < positions[k];
        }
        arena_reset(&arena);
    }
    ck_assert(rising);
    for (size_t position = 0; position < LENGTH; position++) {
        ck_assert_double_eq_tol(hits[position], 2000, 4.5 * sqrt(2000 * 0.9));
    }
    arena_free(&arena);
}
END_TEST

START_TEST(a_piece_multiplies_as_its_matrix_does)
{
    const char *const texts[] = {"identity", "top:9", "rand:9", "rank:2"};
    const struct space space = space_of_matrix(6);
    const struct space line = space_of_vector(6);
    struct random random = {3};
    struct arena arena = {0};
    const struct compressor compressor = parsed(texts[_i]);
    const struct piece piece = compressor_apply(
        &compressor, &space, draw_array(&space, 1, &random, &arena), &random, &arena);
    double matrix[21] = {0};
    piece_apply(&piece, &space, 1, matrix);

    const double *x = draw_array(&line, 1, &random, &arena);
    double expected[6] = {0};
    for (uint32_t i = 0; i < 6; i++) {
        for (uint32_t j = 0; j < 6; j++) {
            expected[i] += matrix[triangle_position(6, i < j ? i : j, i < j ? j : i)] * x[j];
        }
    }
    double found[6] = {0};
    piece_multiply_add(&piece, 6, x, found);
    ck_assert_double_le(stored_square(&line, found, expected), 1e-26);
    arena_free(&arena);
}
END_TEST

START_TEST(pieces_that_do_not_fit_are_refused)
{
    double values[] = {1, 2, 3, 4};
    N3pc__Term pieces[7];
    for (size_t i = 0; i < COUNT_OF(pieces); i++) {
        n3pc__term__init(&pieces[i]);
        pieces[i].values = values;
        pieces[i].n_values = i < 3 ? 2 : 4;
        pieces[i].n_gaps = 2;
    }
    pieces[0].gaps = (uint32_t[]){1, 1};          /* past the end */
    pieces[1].gaps = (uint32_t[]){UINT32_MAX, 0}; /* and round to the start */
    pieces[2].n_gaps = 0;
    pieces[3].kind = N3PC__TERM__KIND__DENSE;
    pieces[4].kind = N3PC__TERM__KIND__SAMPLED;
    pieces[5].kind = N3PC__TERM__KIND__LOW_RANK;
    pieces[6].kind = (N3pc__Term__Kind)9;

    const struct space space = space_of_matrix(2);
    struct arena arena = {0};
    for (size_t i = 0; i < COUNT_OF(pieces); i++) {
        struct update update;
        struct error error;
        ck_assert(!update_decode((N3pc__Term *[]){&pieces[i]}, 1, &space, &arena, &update, &error));
        ck_assert_int_eq(error.kind, ERROR_PEER);
    }
    arena_free(&arena);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, top_breaks_ties_toward_the_lower_index);
    tcase_add_test(tests, threshold_keeps_entries_that_equal_it);
    tcase_add_test(tests, rank_keeps_a_negative_eigenvalue_with_its_sign);
    tcase_add_test(tests, counts_follow_the_dimension);
    tcase_add_test(tests, selection_agrees_with_sorting);
    tcase_add_loop_test(tests, each_compressor_meets_its_contraction_bound, 0,
                        (int)COUNT_OF(CONTRACTIONS));
    tcase_add_test(tests, rand_draws_each_position_equally_often);
    tcase_add_loop_test(tests, a_piece_multiplies_as_its_matrix_does, 0, 4);
    tcase_add_test(tests, pieces_that_do_not_fit_are_refused);
}
