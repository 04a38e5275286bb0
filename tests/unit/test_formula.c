#include "tests/unit/sites.h"

static const char TABLE[] = "y,a,b,g,k,ok,my col\n"
                            "1,2,5,u,10,TRUE,3\n"
                            "2,3,7,w,2,FALSE,1\n"
                            "3,4,1,v,2,true,2\n"
                            "4,6,2,u,10,FALSE,8\n";

/* From R 4.2.2: a formula, colnames(m) and colSums(m * 1:4), where m is its model.matrix(). */
static const char *const FROM_R[][3] = {
    {"y ~ 1", "(Intercept)", "10"},
    {"y ~ b:a + a", "(Intercept) a b:a", "10 44 112"},
    {"y ~ a*b*ok - a:b:ok", "(Intercept) a b okTRUE a:b a:okTRUE b:okTRUE", "10 44 30 4 112 14 8"},
    {"y ~ (a + b + ok)^2", "(Intercept) a b okTRUE a:b a:okTRUE b:okTRUE", "10 44 30 4 112 14 8"},
    {"y ~ . - k", "(Intercept) a b gv gw okTRUE `my col`", "10 44 30 3 2 4 43"},
    {"y ~ g - 1", "gu gv gw", "5 3 2"},
    {"y ~ 0 + a + g + factor(k)", "a gu gv gw factor(k)10", "44 5 3 2 5"},
    {"y ~ a:g", "(Intercept) a:gu a:gv a:gw", "10 26 12 6"},
    {"y ~ a + a:g", "(Intercept) a a:gv a:gw", "10 44 12 6"},
    {"y ~ g:factor(k)",
     "(Intercept) gu:factor(k)2 gv:factor(k)2 gw:factor(k)2 gu:factor(k)10 gv:factor(k)10 "
     "gw:factor(k)10",
     "10 0 3 2 5 0 0"},
    {"y ~ g*factor(k)", "(Intercept) gv gw factor(k)10 gv:factor(k)10 gw:factor(k)10",
     "10 3 2 5 0 0"},
    {"y ~ a:ok + g - 1", "gu gv gw a:okFALSE a:okTRUE", "5 3 2 30 14"},
    {"y ~ g + g:ok", "(Intercept) gv gw gu:okTRUE gv:okTRUE gw:okTRUE", "10 3 2 1 3 0"},
    {"y ~ log(a):`my col` + offset(b)", "(Intercept) log(a):`my col`", "10 69.93"},
    {"y ~ (a > 3) + I(g == \"u\")", "(Intercept) a > 3TRUE I(g == \"u\")TRUE", "10 7 5"},
    {"y ~ -1 + a + 1", "(Intercept) a", "10 44"},
};

START_TEST(the_model_matrix_is_that_of_r)
{
    struct sites sites;
    assert_fits(&sites, ask(N3PC__LOSS__GAUSSIAN, FROM_R[_i][0]), TABLE, NULL);
    ck_assert_str_eq(sites_names(&sites), FROM_R[_i][1]);
    const struct dataset *dataset = sites.datasets[0];
    sites.text.size = 0;
    for (uint32_t column = 0; column < dataset->columns; column++) {
        double sum = 0;
        for (size_t row = 0; row < dataset->rows; row++) {
            sum += (double)(row + 1) * dataset_at(dataset, row, column);
        }
        buffer_printf(&sites.text, "%s%.4g", column > 0 ? " " : "", sum);
    }
    ck_assert_str_eq(buffer_text(&sites.text), FROM_R[_i][2]);
    sites_free(&sites);
}
END_TEST

static const char *const RESPONSES[][2] = {
    {"a > 3 ~ 1", "0: 1; 0: 1; 1: 1; 1: 1"},
    {"(a <= 3) ~ 1", "1: 1; 1: 1; 0: 1; 0: 1"},
    {"I(k != 1e1) ~ 1", "0: 1; 1: 1; 1: 1; 0: 1"},
    {"a>=-1 ~ 1", "1: 1; 1: 1; 1: 1; 1: 1"},
    {"g == 'u' ~ 1", "1: 1; 0: 1; 0: 1; 1: 1"},
    {"k == \"2.0\" ~ 1", "0: 1; 1: 1; 1: 1; 0: 1"},
    {"ok == FALSE ~ 1", "0: 1; 1: 1; 0: 1; 1: 1"},
    {"ok ~ offset(log(a)) + offset(b)", "1: 1 @5.693; 0: 1 @8.099; 1: 1 @2.386; 0: 1 @3.792"},
};

START_TEST(responses_and_offsets_have_their_values)
{
    struct sites sites;
    assert_fits(&sites, ask(N3PC__LOSS__GAUSSIAN, RESPONSES[_i][0]), TABLE, NULL);
    ck_assert_str_eq(sites_rows(&sites, 0), RESPONSES[_i][1]);
    sites_free(&sites);
}
END_TEST

static const char *const FAULTS[][2] = {
    {"~ a", "expected a column's name"},
    {"y", "expected '~' after the response at the end"},
    {"y = 1 ~ a", "'==' for a comparison"},
    {"y ~ a +", "at the end"},
    {"y ~ a b", "at 'b'"},
    {"y ~ (a + b", "expected ')'"},
    {"y ~ `a", "a closing quote"},
    {"y ~ sqtr(a)", "sqtr() is unknown or not supported; did you mean sqrt()?"},
    {"y ~ a + 2", "0, 1 or a column's name"},
    {"y ~ a + y", "y is on both sides"},
    {"y ~ a - offset(b)", "offset() takes"},
    {"y > 'a' ~ b", "text is compared with == or != only"},
    {"log(y) ~ a", "needs a loss for numbers"},
    {"y ~ a:b:c:d:e:f:g:h:i", "past the limits"},
    {"y ~ (a+b+c+d+e+f+g+h+i+j+k+l+m+n+o+p+q+r+s+t+u+v+w+x+z)^8", "past the limits"},
};

START_TEST(a_bad_formula_is_refused_before_any_site_is_asked)
{
    const N3pc__Question question = ask(N3PC__LOSS__LOGISTIC, FAULTS[_i][0]);
    struct error error;
    ck_assert(!question_check(&question, &error));
    assert_says(error.message, FAULTS[_i][1]);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_model_matrix_is_that_of_r, 0, COUNT_OF(FROM_R));
    tcase_add_loop_test(tests, responses_and_offsets_have_their_values, 0, COUNT_OF(RESPONSES));
    tcase_add_loop_test(tests, a_bad_formula_is_refused_before_any_site_is_asked, 0,
                        COUNT_OF(FAULTS));
}
