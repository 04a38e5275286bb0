/* Values are checked against the definitions in long double, and derivatives by differences. */
#include <math.h>

#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"
#include "common/loss/objective.h"
#include "common/util/random.h"
#include "tests/unit/runner.h"

enum shape {
    DENSE,
    SPARSE,
    ONES,
    SHAPES
};

enum {
    CASES = SHAPES * (N3PC__LOSS__MULTINOMIAL + 1),
    CLASSES = 4
};

struct problem {
    struct arena arena;
    struct loss_spec loss;
    struct dataset data;
    uint32_t blocks;
    uint32_t dimension;
    double *matrix; /* the rows in full, whatever the layout */
    double *x;
    struct objective *objective;
};

static double *doubles(struct problem *problem, size_t count)
{
    return arena_zeroed(&problem->arena, count, sizeof(double));
}

/* In sparse rows the last column never meets the first, which leaves a hole in the support. */
static void draw_rows(struct problem *problem, enum shape shape, struct random *random)
{
    struct dataset *data = &problem->data;
    const size_t cells = data->rows * data->columns;
    double *values = doubles(problem, cells);
    problem->matrix = doubles(problem, cells);
    data->starts = arena_zeroed(&problem->arena, data->rows + 1, sizeof *data->starts);
    data->indices = arena_take(&problem->arena, cells, sizeof *data->indices);
    size_t stored = 0;
    for (size_t cell = 0; cell < cells; cell++) {
        const size_t row = cell / data->columns;
        const size_t column = cell % data->columns;
        const bool barred = column == (row % 2 == 0 ? 0 : data->columns - 1);
        if (shape == DENSE || (!barred && random_coin(random, 0.3))) {
            problem->matrix[cell] = values[stored] = shape == ONES ? 1 : random_normal(random);
            data->indices[stored++] = (uint32_t)column;
        }
        data->starts[row + 1] = stored;
    }
    data->layout = shape == DENSE ? DATASET_DENSE : DATASET_SPARSE;
    data->values = shape == ONES ? NULL : values;
}

static void draw_problem(struct problem *problem, int which, size_t rows, uint32_t columns)
{
    const N3pc__Loss kind = (N3pc__Loss)(which / SHAPES);
    struct random random = {(uint64_t)which};
    *problem =
        (struct problem){.loss = loss_of_code(kind), .data = {.rows = rows, .columns = columns}};
    problem->loss.sigma = 0.7;
    problem->blocks = kind == N3PC__LOSS__MULTINOMIAL ? CLASSES - 1 : 1;
    problem->dimension = problem->blocks * columns;
    draw_rows(problem, (enum shape)(which % SHAPES), &random);
    problem->data.responses = doubles(problem, rows);
    problem->data.offsets = doubles(problem, rows);
    for (size_t r = 0; r < rows; r++) {
        problem->data.responses[r] =
            random_below(&random, kind == N3PC__LOSS__LOGISTIC ? 2 : CLASSES);
        problem->data.offsets[r] = random_uniform(&random) - 0.5;
    }
    problem->x = doubles(problem, problem->dimension);
    for (size_t i = 0; i < problem->dimension; i++) {
        problem->x[i] = random_normal(&random) / sqrt(columns);
    }
    problem->objective =
        objective_create(&problem->loss, &problem->data, problem->blocks + 1, NULL);
}

static void free_problem(struct problem *problem)
{
    objective_destroy(problem->objective);
    arena_free(&problem->arena);
}

static double evaluate(struct problem *problem, double *gradient)
{
    return objective_evaluate(problem->objective, problem->x, gradient, &problem->arena);
}

static double *hessian_in(struct problem *problem, struct space space)
{
    double *hessian = doubles(problem, space.length);
    objective_hessian(problem->objective, &space, hessian, &problem->arena);
    return hessian;
}

static long double margin(const struct problem *problem, size_t row, size_t outcome)
{
    const size_t columns = problem->data.columns;
    long double sum = outcome > 0 ? (long double)problem->data.offsets[row] : 0;
    for (size_t j = 0; outcome > 0 && j < columns; j++) {
        sum += (long double)problem->matrix[row * columns + j] *
               (long double)problem->x[(outcome - 1) * columns + j];
    }
    return sum;
}

static long double row_term(const struct problem *problem, size_t row)
{
    const long double t = margin(problem, row, 1);
    const long double y = (long double)problem->data.responses[row];
    long double total = 0;
    switch (problem->loss.family->code) {
    case N3PC__LOSS__LOGSUMEXP:
        return expl((t - y) / (long double)problem->loss.sigma);
    case N3PC__LOSS__GAUSSIAN:
        return (t - y) * (t - y) / 2;
    case N3PC__LOSS__POISSON:
        return expl(t) - (y > 0 ? y + y * (t - logl(y)) : 0);
    default:
        for (size_t outcome = 0; outcome <= problem->blocks; outcome++) {
            total += expl(margin(problem, row, outcome));
        }
        return logl(total) - margin(problem, row, (size_t)y);
    }
}

static double defined_loss(const struct problem *problem)
{
    long double sum = 0;
    for (size_t r = 0; r < problem->data.rows; r++) {
        sum += row_term(problem, r);
    }
    return problem->loss.family->code == N3PC__LOSS__LOGSUMEXP
               ? problem->loss.sigma * (double)logl(sum)
               : (double)(sum / (long double)problem->data.rows);
}

START_TEST(values_follow_the_definitions)
{
    struct problem problem;
    draw_problem(&problem, _i, 7001, 13);
    ck_assert_double_eq_tol(evaluate(&problem, NULL) / defined_loss(&problem), 1, 1e-15);
    if (problem.loss.family->code != N3PC__LOSS__POISSON) {
        vector_scale(problem.dimension, 700, problem.x);
        ck_assert_double_eq_tol(evaluate(&problem, NULL) / defined_loss(&problem), 1, 2e-15);
        const struct space space = space_of_matrix(problem.dimension);
        ck_assert(vector_is_finite(space.length, hessian_in(&problem, space)));
    }
    free_problem(&problem);
}
END_TEST

START_TEST(precision_and_sigma_last_for_one_evaluation_and_keep_the_gradient)
{
    struct problem problem;
    draw_problem(&problem, _i, 1500, 9);
    double *plain = doubles(&problem, problem.dimension);
    double *precise = doubles(&problem, problem.dimension);
    const double loss = objective_evaluate_as(problem.objective, (struct evaluation){true, 3},
                                              problem.x, NULL, &problem.arena);
    ck_assert_double_eq_tol(evaluate(&problem, plain) / defined_loss(&problem), 1, 1e-14);
    problem.loss.sigma = 3;
    ck_assert_double_eq_tol(loss / defined_loss(&problem), 1, 1e-14);

    objective_evaluate_as(problem.objective, (struct evaluation){.precise = true}, problem.x,
                          precise, &problem.arena);
    for (uint32_t i = 0; i < problem.dimension; i++) {
        ck_assert_double_eq_tol(precise[i], plain[i], 1e-13);
    }
    free_problem(&problem);
}
END_TEST

START_TEST(derivatives_agree_with_differences)
{
    const double step = 1e-5;
    struct problem problem;
    draw_problem(&problem, _i, 700, 9);
    const uint32_t order = problem.dimension;
    double *gradient = doubles(&problem, order);
    double *ahead = doubles(&problem, order);
    double *behind = doubles(&problem, order);
    evaluate(&problem, gradient);
    const double *hessian = hessian_in(&problem, space_of_matrix(order));
    for (uint32_t i = 0; i < order; i++) {
        problem.x[i] += step;
        const double above = evaluate(&problem, ahead);
        problem.x[i] -= 2 * step;
        const double below = evaluate(&problem, behind);
        problem.x[i] += step;
        ck_assert_double_eq_tol(gradient[i], (above - below) / (2 * step), 1e-8);
        for (uint32_t j = i; j < order; j++) {
            ck_assert_double_eq_tol(*hessian++, (ahead[j] - behind[j]) / (2 * step), 1e-8);
        }
    }
    free_problem(&problem);
}
END_TEST

START_TEST(the_support_is_exactly_the_nonzero_entries)
{
    struct problem problem;
    draw_problem(&problem, _i, 12, 150);
    evaluate(&problem, NULL);
    const struct space support = objective_support(problem.objective, &problem.arena);
    const struct space whole = space_of_matrix(problem.dimension);
    const double *packed = hessian_in(&problem, support);
    double *full = hessian_in(&problem, whole);
    size_t faults = 0;
    for (size_t i = 0; i < support.length; i++) {
        faults += packed[i] == 0 || packed[i] != full[support.positions[i]];
        full[support.positions[i]] = 0;
    }
    ck_assert_uint_eq(faults, 0);
    ck_assert_double_eq(vector_largest_magnitude(whole.length, full), 0);
    free_problem(&problem);
}
END_TEST

START_TEST(threads_change_no_bit)
{
    struct problem problem;
    draw_problem(&problem, _i, 12000, 90);
    const struct space space = objective_support(problem.objective, &problem.arena);
    double *alone = doubles(&problem, problem.dimension);
    double *shared = doubles(&problem, problem.dimension);
    const double loss = evaluate(&problem, alone);
    const double *hessian = hessian_in(&problem, space);
    ck_assert_double_eq_tol(loss / defined_loss(&problem), 1, 1e-15);

    struct objective *first = problem.objective;
    struct pool *pool = pool_create(2 + (unsigned)_i % 4);
    problem.objective = objective_create(&problem.loss, &problem.data, problem.blocks + 1, pool);
    ck_assert_double_eq(evaluate(&problem, shared), loss);
    ck_assert_mem_eq(shared, alone, problem.dimension * sizeof(double));
    ck_assert_mem_eq(hessian_in(&problem, space), hessian, space.length * sizeof(double));
    objective_destroy(first);
    free_problem(&problem);
    pool_destroy(pool);
}
END_TEST

START_TEST(the_hessian_of_a_large_site_predicts_its_gradient)
{
    const double stretch = 1e-7;
    struct problem problem;
    draw_problem(&problem, _i, 12000, 90);
    const uint32_t order = problem.dimension;
    double *predicted = doubles(&problem, order);
    double *found = doubles(&problem, order);
    double *step = doubles(&problem, order);
    evaluate(&problem, predicted);
    vector_add_scaled(order, stretch, problem.x, step);
    symmetric_multiply_add(order, hessian_in(&problem, space_of_matrix(order)), step, predicted);
    vector_add_scaled(order, 1, step, problem.x);
    evaluate(&problem, found);
    vector_subtract(order, found, predicted, found);
    ck_assert_double_le(vector_norm(order, found), 1e-6 * stretch);
    free_problem(&problem);
}
END_TEST

/* Labels in two runs are the worst case: plain sums would climb to 1e5 and come down again. */
START_TEST(a_million_sorted_rows_keep_the_gradient_exact)
{
    struct problem problem;
    draw_problem(&problem, DENSE, 1000000, 1);
    for (size_t r = 0; r < problem.data.rows; r++) {
        problem.data.values[r] = 1;
        problem.data.responses[r] = r < 300000;
    }
    problem.data.offsets = NULL;
    problem.x[0] = log(3.0 / 7);
    double gradient = 1;
    ck_assert_double_eq_tol(evaluate(&problem, &gradient), -0.3 * log(0.3) - 0.7 * log(0.7), 5e-16);
    ck_assert_double_eq_tol(gradient, 0, 2e-15);
    free_problem(&problem);
}
END_TEST

START_TEST(correct_rows_are_those_of_the_largest_margin)
{
    struct problem problem;
    draw_problem(&problem, _i == 0 ? DENSE : N3PC__LOSS__MULTINOMIAL * SHAPES, 600, 5);
    size_t expected = 0;
    for (size_t r = 0; r < problem.data.rows; r++) {
        size_t best = 0;
        for (size_t other = 1; other <= problem.blocks; other++) {
            best = margin(&problem, r, other) > margin(&problem, r, best) ? other : best;
        }
        expected += (double)best == problem.data.responses[r];
    }
    evaluate(&problem, NULL);
    ck_assert_uint_eq(objective_correct_rows(problem.objective), expected);
    free_problem(&problem);
}
END_TEST

START_TEST(a_model_that_is_not_finite_has_no_finite_loss)
{
    struct problem problem;
    draw_problem(&problem, _i, 50, 5);
    problem.x[2] = nan("");
    ck_assert(!isfinite(evaluate(&problem, NULL)));
    free_problem(&problem);
}
END_TEST

START_TEST(names_round_trip_and_mistakes_are_refused)
{
    static const char *const GOOD[] = {"logistic", "logsumexp:sigma=0.25", "gaussian", "poisson",
                                       "multinomial"};
    static const char *const BAD[] = {"",
                                      "logit",
                                      "logsumexp",
                                      "logsumexp:sigma=0",
                                      "logsumexp:sigma=1x",
                                      "logsumexp:s=1",
                                      "poisson:sigma=1"};
    struct loss_spec spec;
    struct error error;
    for (size_t i = 0; i < COUNT_OF(GOOD); i++) {
        struct buffer text = {0};
        ck_assert(loss_parse(GOOD[i], &spec, &error));
        loss_format(&spec, &text);
        ck_assert_str_eq(buffer_text(&text), GOOD[i]);
        buffer_free(&text);
    }
    for (size_t i = 0; i < COUNT_OF(BAD); i++) {
        ck_assert(!loss_parse(BAD[i], &spec, &error));
        ck_assert_int_eq(error.kind, ERROR_INPUT);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, values_follow_the_definitions, 0, CASES);
    tcase_add_loop_test(tests, precision_and_sigma_last_for_one_evaluation_and_keep_the_gradient, 0,
                        CASES);
    tcase_add_loop_test(tests, derivatives_agree_with_differences, 0, CASES);
    tcase_add_loop_test(tests, the_support_is_exactly_the_nonzero_entries, SPARSE, SHAPES);
    tcase_add_loop_test(tests, threads_change_no_bit, 0, CASES);
    tcase_add_loop_test(tests, the_hessian_of_a_large_site_predicts_its_gradient, 0, SHAPES);
    tcase_add_test(tests, a_million_sorted_rows_keep_the_gradient_exact);
    tcase_add_loop_test(tests, correct_rows_are_those_of_the_largest_margin, 0, 2);
    tcase_add_loop_test(tests, a_model_that_is_not_finite_has_no_finite_loss, 0, CASES);
    tcase_add_test(tests, names_round_trip_and_mistakes_are_refused);
}
