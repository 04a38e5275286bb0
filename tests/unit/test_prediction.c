#include "common/loss/loss.h"
#include "common/model/roc.h"
#include "common/util/memory.h"
#include "common/util/random.h"
#include "tests/unit/runner.h"

#include <math.h>

static struct prediction predict(N3pc__Loss code, const double *margins, uint32_t blocks,
                                 double response, double *probabilities)
{
    const struct loss_spec loss = loss_of_code(code);
    struct new_row row = {.margins = margins, .blocks = blocks, .response = response};
    row.probabilities = probabilities;
    return loss.family->predict(loss.variant, &row);
}

START_TEST(a_softmax_has_the_first_class_as_its_reference)
{
    const double margins[] = {log(5), log(2)};
    double probabilities[3];
    const struct prediction prediction =
        predict(N3PC__LOSS__MULTINOMIAL, margins, 2, 2, probabilities);
    ck_assert_double_eq(prediction.outcome, 1);
    ck_assert_double_eq_tol(probabilities[0], 1.0 / 8, 1e-15);
    ck_assert_double_eq_tol(probabilities[1], 5.0 / 8, 1e-15);
    ck_assert_double_eq_tol(prediction.deviance, 2 * log(4), 1e-14);
}
END_TEST

START_TEST(a_huge_margin_overflows_nothing)
{
    const double margin = 5000;
    double probabilities[2];
    const struct prediction wrong = predict(N3PC__LOSS__LOGISTIC, &margin, 1, 0, probabilities);
    ck_assert_double_eq(wrong.fitted, 1);
    ck_assert_double_eq(wrong.deviance, 10000);
}
END_TEST

START_TEST(an_unknown_response_has_no_deviance)
{
    const double margin = 1;
    double probabilities[2];
    ck_assert(isnan(predict((N3pc__Loss)_i, &margin, 1, NAN, probabilities).deviance));
}
END_TEST

START_TEST(the_area_counts_pairs_with_ties_as_halves)
{
    struct random random = random_stream((uint64_t)_i, 0);
    struct scored_row rows[60];
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        rows[i].score = floor(8 * random_uniform(&random));
        rows[i].positive = 9 * random_uniform(&random) < 1 + rows[i].score;
        rows[i].weight = 1 + floor(3 * random_uniform(&random));
    }
    double wins = 0;
    double pairs = 0;
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        for (size_t k = 0; k < COUNT_OF(rows); k++) {
            if (rows[i].positive && !rows[k].positive) {
                const double weight = rows[i].weight * rows[k].weight;
                pairs += weight;
                wins += weight *
                        ((rows[i].score > rows[k].score) + 0.5 * (rows[i].score == rows[k].score));
            }
        }
    }
    ck_assert_double_eq(roc_area(rows, COUNT_OF(rows)), wins / pairs);
}
END_TEST

START_TEST(one_class_has_no_area)
{
    struct scored_row rows[] = {{1, true, 1}, {2, true, 1}};
    ck_assert(isnan(roc_area(rows, COUNT_OF(rows))));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_softmax_has_the_first_class_as_its_reference);
    tcase_add_test(tests, a_huge_margin_overflows_nothing);
    tcase_add_loop_test(tests, an_unknown_response_has_no_deviance, 0, N3PC__LOSS__NAMED);
    tcase_add_loop_test(tests, the_area_counts_pairs_with_ties_as_halves, 0, 10);
    tcase_add_test(tests, one_class_has_no_area);
}
