#include <math.h>
#include <stdlib.h>

#include "common/linalg/vector.h"
#include "common/loss/gram.h"
#include "common/loss/rows.h"
#include "common/util/random.h"
#include "tests/unit/runner.h"

enum {
    ROWS = 3001,
    COLUMNS = 131,
    CELLS = ROWS * COLUMNS,
    TRIANGLE = COLUMNS * (COLUMNS + 1) / 2,
};

struct fixture {
    struct arena arena;
    struct dataset plain;
    struct dataset coded;
    double *weights;
};

/* The last column has one row that is not 0. */
static struct fixture draw_rows(double unit)
{
    struct fixture f = {.plain = {.layout = DATASET_DENSE, .rows = ROWS, .columns = COLUMNS}};
    struct random random = random_stream(5, 0);
    f.coded = f.plain;
    f.coded.palette = arena_zeroed(&f.arena, PALETTE_SIZE, sizeof(double));
    f.coded.codes = arena_take(&f.arena, CELLS, 1);
    f.plain.values = arena_take(&f.arena, CELLS, sizeof(double));
    f.weights = arena_take(&f.arena, ROWS, sizeof(double));
    for (size_t i = 1; i < PALETTE_SIZE; i++) {
        f.coded.palette[i] = unit * random_uniform(&random);
    }
    for (size_t i = 0; i < CELLS; i++) {
        f.coded.codes[i] =
            i % COLUMNS < COLUMNS - 1 ? (uint8_t)random_next(&random) : i == CELLS - 1;
        f.plain.values[i] = f.coded.palette[f.coded.codes[i]];
        f.weights[i / COLUMNS] = random_uniform(&random);
    }
    return f;
}

START_TEST(coded_rows_give_the_same_bits)
{
    struct fixture f = draw_rows(1);
    double *results[2];
    for (size_t i = 0; i < 2; i++) {
        const struct row_run run = {i == 0 ? &f.plain : &f.coded, 2, ROWS - 2, NULL};
        double *at = results[i] =
            arena_zeroed(&f.arena, 2 * ROWS + 4 * COLUMNS + TRIANGLE, sizeof *at);
        rows_predict(&run, f.weights, at);
        rows_predict_precisely(&run, f.weights, at += ROWS, NULL);
        rows_add(&run, f.weights, at += ROWS);
        at += COLUMNS;
        rows_add_precisely(&run, f.weights, at, at + COLUMNS);
        rows_expand(run.dataset, 7, at += (size_t)2 * COLUMNS);
        gram_dense(&(struct gram){.dataset = run.dataset, .weights = f.weights, .factor = 1},
                   at + COLUMNS, &f.arena);
    }
    ck_assert_mem_eq(results[0], results[1], (2 * ROWS + 4 * COLUMNS + TRIANGLE) * sizeof(double));
    arena_free(&f.arena);
}
END_TEST

static double exact_entry(const struct fixture *f, size_t j, size_t k)
{
    long double sum = 0;
    for (size_t r = 0; r < ROWS; r++) {
        const double *row = f->plain.values + r * COLUMNS;
        sum += (long double)f->weights[r] * (long double)row[j] * (long double)row[k];
    }
    return (double)sum;
}

/* The errors are relative to the diagonal: a sample's, then that of floats, then that of doubles.
 */
static const struct {
    double unit;
    double step;
    double least_error;
    double most_error;
} GRAINS[] = {
    {1, 0.3, 1e-3, 0.15},       {1, 1e-4, 1e-9, 1e-6}, {1e100, 1e-4, 1e-9, 1e-6},
    {1e-100, 1e-4, 1e-9, 1e-6}, {1, 1e-7, 0, 1e-14},
};

START_TEST(a_coarse_gram_stays_within_half_its_step)
{
    struct fixture f = draw_rows(GRAINS[_i].unit);
    double scales[COLUMNS];
    for (size_t j = 0; j < COLUMNS; j++) {
        scales[j] = sqrt(exact_entry(&f, j, j));
    }
    const struct gram_grain grain = {GRAINS[_i].step, scales, 0, true};
    double *entry = arena_take(&f.arena, TRIANGLE, sizeof *entry);
    gram_dense(
        &(struct gram){.dataset = &f.plain, .weights = f.weights, .factor = 1, .grain = &grain},
        entry, &f.arena);
    double worst = 0;
    for (size_t j = 0; j < COLUMNS; j++) {
        for (size_t k = j; k < COLUMNS; k++) {
            const double error = fabs(*entry++ - exact_entry(&f, j, k)) / scales[j] / scales[k];
            worst = error <= worst ? worst : error;
        }
    }
    ck_assert_double_ge(worst, GRAINS[_i].least_error);
    ck_assert_double_le(worst, GRAINS[_i].most_error);
    arena_free(&f.arena);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, coded_rows_give_the_same_bits);
    tcase_add_loop_test(tests, a_coarse_gram_stays_within_half_its_step, 0, COUNT_OF(GRAINS));
}
