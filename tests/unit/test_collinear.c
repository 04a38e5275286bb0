#include "common/linalg/space.h"
#include "common/util/random.h"
#include "server/analysis/collinear.h"
#include "tests/unit/runner.h"

#include <math.h>
#include <string.h>

enum {
    MOST_COLUMNS = 8
};

typedef void row_maker(struct random *random, double *row);

static void dummy_trap(struct random *random, double *row)
{
    row[0] = 1;
    row[1 + (size_t)(3 * random_uniform(random))] = 1;
    row[4] = random_uniform(random);
}

static void zero_and_constant(struct random *random, double *row)
{
    row[1] = 1;
    row[2] = 0.1;
    row[3] = random_uniform(random);
}

static void units_far_apart(struct random *random, double *row)
{
    row[0] = 1e-9 * random_uniform(random);
    row[1] = 1e9 * random_uniform(random);
    row[2] = 3e8 * row[0] - 7e-10 * row[1];
    row[3] = 1e-12 * random_uniform(random);
}

static void year_and_its_square(struct random *random, double *row)
{
    row[0] = 1;
    row[1] = 2000 + floor(20 * random_uniform(random));
    row[2] = row[1] * row[1];
    row[3] = 1e5 + random_uniform(random);
    row[4] = 2024 - row[1];
}

static void start_end_and_duration(struct random *random, double *row)
{
    row[0] = 1;
    row[1] = 1.7e9 + 3e7 * random_uniform(random);
    row[2] = row[1] + 1e5 * random_uniform(random);
    row[3] = row[2] - row[1];
    row[4] = random_uniform(random);
}

static void nearly_equal(struct random *random, double *row)
{
    row[0] = random_uniform(random);
    row[1] = row[0] + 1e-5 * random_uniform(random);
}

static void unrelated(struct random *random, double *row)
{
    for (size_t i = 0; i < MOST_COLUMNS; i++) {
        row[i] = random_uniform(random);
    }
}

static const struct {
    row_maker *make;
    uint64_t rows;
    const char *expected; /* an x for each collinear column */
} DESIGNS[] = {
    {dummy_trap, 1000, "...x."},
    {zero_and_constant, 1000, "x.x."},
    {units_far_apart, 1000, "..x."},
    {year_and_its_square, 1000, "....x"},
    {start_end_and_duration, 1000, "...x."},
    {nearly_equal, 1000, ".."},
    {unrelated, 5, ".....xxx"},
};

static void find_in_design(size_t design, uint64_t seed, char *found)
{
    const uint32_t order = (uint32_t)strlen(DESIGNS[design].expected);
    struct random random = random_stream(seed, 0);
    double matrix[MOST_COLUMNS * MOST_COLUMNS] = {0};
    for (uint64_t r = 0; r < DESIGNS[design].rows; r++) {
        double row[MOST_COLUMNS] = {0};
        DESIGNS[design].make(&random, row);
        for (uint32_t i = 0; i < order; i++) {
            for (uint32_t k = i; k < order; k++) {
                matrix[triangle_position(order, i, k)] += row[i] * row[k];
            }
        }
    }
    struct arena scratch = {0};
    bool collinear[MOST_COLUMNS];
    collinear_find(&(struct inner_products){matrix, order, order, DESIGNS[design].rows}, collinear,
                   &scratch);
    arena_free(&scratch);
    for (uint32_t i = 0; i < order; i++) {
        found[i] = collinear[i] ? 'x' : '.';
    }
}

START_TEST(exactly_the_later_dependent_columns_are_found)
{
    for (uint64_t seed = 0; seed < 50; seed++) {
        char found[MOST_COLUMNS + 1] = "";
        find_in_design((size_t)_i, seed, found);
        ck_assert_str_eq(found, DESIGNS[_i].expected);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, exactly_the_later_dependent_columns_are_found, 0, COUNT_OF(DESIGNS));
}
