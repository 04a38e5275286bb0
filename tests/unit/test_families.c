/* Every row and variant of the table, so that a new family is tested as soon as it is listed. */
#include "common/linalg/vector.h"
#include "common/loss/link.h"
#include "common/loss/loss.h"
#include "common/loss/objective.h"
#include "common/loss/stirling.h"
#include "common/util/random.h"
#include "tests/unit/runner.h"

#include <math.h>

enum {
    ROWS = 700,
    COLUMNS = 3,
    CLASSES = 4,
    MOST_PARAMETERS = CLASSES * COLUMNS,
};

struct problem {
    struct loss_spec loss;
    struct dataset data;
    uint32_t classes;
    uint32_t dimension;
    double x[MOST_PARAMETERS];
    struct arena arena;
};

/* The variants of all likelihoods in turn. Returns false past the last. */
static bool find_loss(size_t index, struct loss_spec *loss)
{
    for (size_t row = 0; family_at(row) != NULL; row++) {
        const struct family *family = family_at(row);
        const size_t count = family->is_likelihood ? family->variant_count : 0;
        if (index < count) {
            *loss = (struct loss_spec){.family = family, .variant = &family->variants[index]};
            return true;
        }
        index -= count;
    }
    return false;
}

static double draw_response(const struct family *family, struct random *random)
{
    if (family->outcome == OUTCOME_BINARY) {
        return random_below(random, 5) / 4.0;
    }
    const bool may_be_zero = family->range != RANGE_POSITIVE && family->outcome != OUTCOME_TIME;
    return random_below(random, family->outcome == OUTCOME_TIME ? 40 : CLASSES) + !may_be_zero;
}

static double *doubles(struct problem *problem, size_t count)
{
    return arena_zeroed(&problem->arena, count, sizeof(double));
}

/* The margins lie near the one at which the mean is 0.4, which every link allows. */
static void draw_problem(struct problem *problem, struct loss_spec loss)
{
    const struct family *family = loss.family;
    struct random random = {7};
    *problem = (struct problem){.loss = loss};
    problem->classes = family->outcome == OUTCOME_CLASSES ? CLASSES : 0;
    struct dataset *data = &problem->data;
    *data = (struct dataset){
        .layout = DATASET_DENSE,
        .rows = ROWS,
        .columns = COLUMNS,
        .values = doubles(problem, (size_t)ROWS * COLUMNS),
        .responses = doubles(problem, ROWS),
        .offsets = doubles(problem, ROWS),
        .weights = doubles(problem, ROWS),
        .events = arena_take(&problem->arena, ROWS, sizeof(bool)),
        .entry_times = doubles(problem, ROWS),
        .strata = arena_take(&problem->arena, ROWS, sizeof(uint32_t)),
    };
    for (size_t r = 0; r < ROWS; r++) {
        for (size_t j = 0; j < COLUMNS; j++) {
            data->values[r * COLUMNS + j] = random_uniform(&random) - 0.5;
        }
        data->responses[r] = draw_response(family, &random);
        data->offsets[r] = loss.variant->link != NULL ? loss.variant->link->margin_of(0.4) : 0;
        data->weights[r] = 0.5 + random_uniform(&random);
        data->events[r] = random_coin(&random, 0.7);
        data->entry_times[r] = floor(data->responses[r] * random_uniform(&random));
        data->strata[r] = 5 * random_below(&random, 3);
    }
    const uint32_t coefficients = family_blocks(family, problem->classes) * COLUMNS;
    const uint32_t extras = family_extras(family, problem->classes);
    problem->dimension = coefficients + extras;
    for (size_t i = 0; i < coefficients; i++) {
        problem->x[i] = 0.2 * (random_uniform(&random) - 0.5);
    }
    if (extras > 0) {
        family->start_extras(loss.variant, 0.7, extras, problem->x + coefficients);
    }
}

static double evaluate_moved(struct problem *problem, struct objective *objective, size_t parameter,
                             double move, double *gradient)
{
    double x[MOST_PARAMETERS];
    vector_copy(problem->dimension, problem->x, x);
    x[parameter] += move;
    return objective_evaluate(objective, x, gradient, &problem->arena);
}

struct score_sum {
    size_t rows;
    uint32_t dimension;
    double sum[MOST_PARAMETERS];
};

static void add_score(void *context, size_t row, const double *score)
{
    struct score_sum *scores = context;
    scores->rows += row == scores->rows;
    vector_add_scaled(scores->dimension, 1.0 / ROWS, score, scores->sum);
}

/* A stand-in for the Hessian is judged by the fits that it gives, against R. */
static bool has_true_curvature(const struct problem *problem, size_t parameter)
{
    return problem->loss.family->extra_name == NULL || parameter < COLUMNS;
}

START_TEST(derivatives_agree_with_differences_and_scores_with_the_gradient)
{
    const double move = 1e-5;
    struct loss_spec loss;
    ck_assert(find_loss((size_t)_i, &loss));
    struct problem problem;
    draw_problem(&problem, loss);
    struct objective *objective = objective_create(&loss, &problem.data, problem.classes, NULL);
    const struct space space = space_of_matrix(problem.dimension);
    double gradient[MOST_PARAMETERS];
    double *hessian = doubles(&problem, space.length);
    ck_assert(isfinite(evaluate_moved(&problem, objective, 0, 0, gradient)));
    objective_hessian(objective, &space, hessian, &problem.arena);
    struct score_sum scores = {.dimension = problem.dimension};
    objective_visit_scores(objective, problem.x, add_score, &scores, &problem.arena);
    ck_assert_uint_eq(scores.rows, ROWS);

    for (uint32_t j = 0; j < problem.dimension; j++) {
        double above[MOST_PARAMETERS];
        double below[MOST_PARAMETERS];
        const double rise = evaluate_moved(&problem, objective, j, move, above) -
                            evaluate_moved(&problem, objective, j, -move, below);
        ck_assert_double_eq_tol(rise / (2 * move), gradient[j], 1e-7);
        ck_assert_double_eq_tol(scores.sum[j], gradient[j], 1e-12);
        for (uint32_t i = 0; has_true_curvature(&problem, j) && i <= j; i++) {
            ck_assert_double_eq_tol((above[i] - below[i]) / (2 * move),
                                    hessian[triangle_position(space.order, i, j)], 1e-6);
        }
    }
    objective_destroy(objective);
    arena_free(&problem.arena);
}
END_TEST

START_TEST(a_loss_reads_back_from_its_name)
{
    struct loss_spec loss;
    struct loss_spec read;
    struct buffer name = {0};
    struct error error;
    ck_assert(find_loss((size_t)_i, &loss));
    loss_format(&loss, &name);
    ck_assert(loss_parse(buffer_text(&name), &read, &error));
    ck_assert(loss_equal(&loss, &read));
    buffer_free(&name);
}
END_TEST

/* Breslow's summed loss, by a sum over each event's risk set. */
static double partial_likelihood(const struct dataset *data, const double *margins)
{
    double loss = 0;
    for (size_t event = 0; event < ROWS; event++) {
        const double time = data->responses[event];
        long double risk = 0;
        for (size_t r = 0; data->events[event] && r < ROWS; r++) {
            if (data->strata[r] == data->strata[event] && data->responses[r] >= time &&
                (data->entry_times == NULL || data->entry_times[r] < time)) {
                risk += (long double)data->weights[r] *
                        expl((long double)(margins[r] - margins[event]));
            }
        }
        loss += data->events[event] ? data->weights[event] * (double)logl(risk) : 0;
    }
    return loss;
}

START_TEST(risk_sets_keep_their_digits_for_margins_of_any_size)
{
    struct loss_spec loss;
    struct error error;
    ck_assert(loss_parse("cox:ties=breslow", &loss, &error));
    struct problem problem;
    draw_problem(&problem, loss);
    problem.data.entry_times = _i % 2 == 0 ? problem.data.entry_times : NULL;
    vector_scale(COLUMNS, pow(15, _i >> 1), problem.x);
    double margins[ROWS];
    for (size_t r = 0; r < ROWS; r++) {
        margins[r] = vector_dot(COLUMNS, problem.data.values + r * COLUMNS, problem.x);
    }
    struct objective *objective = objective_create(&loss, &problem.data, 0, NULL);
    const double expected = partial_likelihood(&problem.data, margins);
    ck_assert_double_eq_tol(-objective_totals(objective, problem.x, &problem.arena).likelihood,
                            expected, 1e-12 * expected);
    objective_destroy(objective);
    arena_free(&problem.arena);
}
END_TEST

START_TEST(the_remainder_of_stirling_completes_log_gamma)
{
    const double x = pow(3, _i - 4);
    const long double far = (long double)x;
    int sign = 0;
    const long double expected =
        lgammal_r(far, &sign) - (far - 0.5L) * logl(far) + far - logl(2 * acosl(-1)) / 2;
    ck_assert_double_eq_tol(stirling_remainder(x).value, (double)expected, 2e-14);
}
END_TEST

/* The values are R's -pnorm(z, lower.tail = FALSE, log.p = TRUE). */
START_TEST(the_normal_tail_goes_on_where_erfc_underflows)
{
    ck_assert_double_eq_tol(LINK_PROBIT.tails(31).above.value, 484.85396362717927, 1e-11);
    ck_assert_double_eq_tol(LINK_PROBIT.tails(-200).below.value, 20006.217280898189, 1e-10);
    ck_assert_double_eq_tol(LINK_PROBIT.margin_of(0.975), 1.959963984540054, 1e-14);
}
END_TEST

void add_tests(TCase *tests)
{
    int count = 0;
    for (struct loss_spec loss; find_loss((size_t)count, &loss);) {
        count++;
    }
    tcase_add_loop_test(tests, derivatives_agree_with_differences_and_scores_with_the_gradient, 0,
                        count);
    tcase_add_loop_test(tests, a_loss_reads_back_from_its_name, 0, count);
    tcase_add_loop_test(tests, risk_sets_keep_their_digits_for_margins_of_any_size, 0, 10);
    tcase_add_loop_test(tests, the_remainder_of_stirling_completes_log_gamma, 0, 10);
    tcase_add_test(tests, the_normal_tail_goes_on_where_erfc_underflows);
}
