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
    {"y ~ (. - g - k - ok - a - `my col`):scale(a)", "(Intercept) b:scale(a)", "10 -0.2928"},
    {"y ~ -1 + a + 1", "(Intercept) a", "10 44"},
    {"y ~ g/a - 1", "gu gv gw gu:a gv:a gw:a", "5 3 2 26 12 6"},
    {"y ~ (g + ok)/a - g - ok - g:ok:a + a %in% ok", "(Intercept) okFALSE:a okTRUE:a", "10 30 14"},
    {"y ~ I(-a^2 + b/2 * 1e5) + I(a %% 4 + 7 %/% b)",
     "(Intercept) I(-a^2 + b/2 * 1e+05) I(a%%4 + 7%/%b)", "10 1.5e+06 52"},
    {"y ~ poly(a, 2):ok",
     "(Intercept) poly(a, 2)1:okFALSE poly(a, 2)2:okFALSE poly(a, 2)1:okTRUE poly(a, 2)2:okTRUE",
     "10 2.535 0.967 -0.3381 -1.37"},
    {"y ~ ordered(g) + scale(b)", "(Intercept) ordered(g).L ordered(g).Q scale(b)",
     "10 -2.121 0.4082 -2.724"},
    {"y ~ cut(b, c(-Inf, 1, 5, Inf)) + relevel(factor(g), \"w\")",
     "(Intercept) cut(b, c(-Inf, 1, 5, Inf))(1,5] cut(b, c(-Inf, 1, 5, Inf))(5, Inf] "
     "relevel(factor(g), \"w\")u relevel(factor(g), \"w\")v",
     "10 5 2 5 3"},
    {"y ~ ns(a, knots = 3.5, Boundary.knots = c(2.5, 5))",
     "(Intercept) ns(a, knots = 3.5, Boundary.knots = c(2.5, 5))1 ns(a, knots = 3.5, "
     "Boundary.knots = c(2.5, 5))2",
     "10 1.91 6.781"},
    {"y ~ bs(b, knots = 4, degree = 2, Boundary.knots = c(0, 6))",
     "(Intercept) bs(b, knots = 4, degree = 2, Boundary.knots = c(0, 6))1 bs(b, knots = 4, degree "
     "= 2, Boundary.knots = c(0, 6))2 bs(b, knots = 4, degree = 2, Boundary.knots = c(0, 6))3",
     "10 3.771 -1.208 4.75"},
    {"y ~ as.numeric(factor(g)) + I(ordered(g, c(\"w\", \"u\", \"v\")) >= \"u\") + I(g == "
     "ifelse(ok, \"u\", \"w\"))",
     "(Intercept) as.numeric(factor(g)) I(ordered(g, c(\"w\", \"u\", \"v\")) >= \"u\")TRUE I(g == "
     "ifelse(ok, \"u\", \"w\"))TRUE",
     "10 17 8 3"},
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
    {"y ~ a:b:c:d:e:f:g:h:i", "past the limits"},
    {"y ~ I(0 < a < 1)", "'&' between two comparisons"},
    {"y ~ I(a && b)", "write & or | just once"},
    {"y ~ d$a", "'$' and '[' are not supported"},
    {"y ~ a + (1 | g)", "random effect"},
    {"y ~ C(g, , 1)", "C() with an empty argument"},
    {"y ~ log(a, bass = 2)", "the argument 'bass' of log() is not supported"},
    {"y ~ cut(a)", "cut() needs its argument 'breaks'"},
    {"y ~ cut(a, 3)", "state the breaks"},
    {"y ~ cut(a, c(1, 2, 1))", "has a break twice"},
    {"y ~ cut(a, c(1, b))", "b must be written out"},
    {"y ~ cut(a, 1:3, labels = 'x')", "has 2 intervals but 1 label"},
    {"y ~ I(cut(a, 1:3) == '(1,3]')", "has no level '(1,3]'"},
    {"y ~ I(a %in% 1:1e9)", "past the limits of 1001 in a list"},
    {"y ~ I(factor(a) + 1)", "factor(a) is a factor"},
    {"y ~ I(a - median(a))", "median() is not supported"},
    {"y ~ ns(a, df = 4)", "df = needs pooled quantiles"},
    {"y ~ bs(a, knots = 2)", "without Boundary.knots"},
    {"y ~ bs(a, knots = 9, Boundary.knots = 0:1)", "between its Boundary.knots"},
    {"y ~ poly(a, 13)", "a whole number from 1 to 12"},
    {"y ~ poly(a, b, degree = 2)", "poly() takes one variable"},
    {"y ~ log(poly(a, 2))", "poly() can only be a term"},
    {"y ~ relevel(factor(k), 2)", "one level in quotes"},
    {"y ~ a + strata(g)", "strata() is not supported by the logistic loss"},
    {"Surv(a, y) ~ b", "needs a loss for times"},
    {"Surv(a, y, type = 'left') ~ b", "a type that is not supported"},
    {"cbind(a, b, y) ~ g", "there is cbind(successes, failures)"},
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

/* A text, and after it what closes it, each 5000 times over. */
static const char *const REPEATED[][3] = {
    {"(", ")", "nest over 64 deep"}, {"-", "", "nest over 64 deep"},
    {"a^", "", "nest over 64 deep"}, {"log(", ")", "nest over 64 deep"},
    {"a+", ">0", "between two"},     {"a>0&", "", "256 operations in a row"},
};

START_TEST(a_deep_formula_is_refused)
{
    struct buffer text = {0};
    buffer_append_text(&text, "y ~ ");
    for (size_t i = 0; i <= 10000; i++) {
        buffer_append_text(&text, i == 5000 ? "a" : REPEATED[_i][i > 5000]);
    }
    const N3pc__Question question = ask(N3PC__LOSS__GAUSSIAN, buffer_text(&text));
    struct error error;
    ck_assert(!question_check(&question, &error));
    assert_says(error.message, REPEATED[_i][2]);
    buffer_free(&text);
}
END_TEST

START_TEST(a_long_sum_is_no_depth)
{
    struct buffer text = {0};
    buffer_append_text(&text, "y ~ b");
    for (size_t i = 0; i < 16000; i++) {
        buffer_append_text(&text, "+a");
    }
    struct sites sites;
    assert_fits(&sites, ask(N3PC__LOSS__GAUSSIAN, buffer_text(&text)), TABLE, NULL);
    ck_assert_str_eq(sites_names(&sites), "(Intercept) b a");
    sites_free(&sites);
    buffer_free(&text);
}
END_TEST

/* Release 1.0 read the first of the others as a + (b > 3), and .site as a column. */
static const struct {
    const char *formula;
    uint32_t level;
} LEVELS[] = {
    {"log(y) ~ (a + b)^2 - a:b + as.factor(k) + offset(log(b)) - 1", 0},
    {"y >= -1e5 ~ . + (g != 'u') * I(ok == TRUE) + I(a)", 0},
    {"y ~ T + F + log(pi) + (NA > 3)", 0},
    {"y ~ (a + b > 3)", 1},
    {"y ~ .site", 1},
    {"y ~ a/b", 1},
    {"y ~ a %in% b", 1},
    {"y ~ I(g == 'a\\\\b')", 1},
    {"y ~ I(a > b)", 1},
    {"y ~ offset(2 * b)", 1},
    {"y + 1 ~ a", 1},
};

START_TEST(only_the_released_language_goes_to_a_released_client)
{
    N3pc__Question question = ask(N3PC__LOSS__GAUSSIAN, LEVELS[_i].formula);
    struct error error;
    ck_assert_msg(question_check(&question, &error), "%s", error.message);
    ck_assert_uint_eq(question_level(&question), LEVELS[_i].level);
    char **const options[] = {&question.weights, &question.subset, &question.ordered};
    *options[(size_t)_i % COUNT_OF(options)] = (char *)"ok";
    ck_assert_uint_eq(question_level(&question), 1);
}
END_TEST

static const char TIMES[] = "from,to,dead,g,id,n\n"
                            "0,5,1,u,7,2\n"
                            "2,4,1,v,x,0\n"
                            "3,3,1,u,7,1\n"
                            "1,9,1,u,7.0,3\n"
                            "0,2,1,v,07,1\n";

static N3pc__Question ask_cox(const char *formula)
{
    N3pc__Question question = ask(N3PC__LOSS__NAMED, formula);
    question.loss_name = (char *)"cox";
    return question;
}

/* Only the other site tells whether a 1 is an event. */
START_TEST(a_status_of_one_and_two_is_settled_over_all_sites)
{
    N3pc__Question question = ask_cox("Surv(from, to, dead) ~ n + strata(g) + strata(.site)");
    question.weights = (char *)"n";
    question.cluster = (char *)"id";
    struct sites sites;
    assert_fits(&sites, question, TIMES,
                _i == 0 ? "from,to,dead,g,id,n\n0,1,2,u,1,1\n"
                        : "from,to,dead,g,id,n\n0,1,0,u,1,1\n");
    const struct dataset *rows = sites.datasets[0];
    ck_assert_str_eq(sites_rows(&sites, 0), "5: 2; 9: 3; 2: 1");
    ck_assert(rows->events[0] == (_i == 1) && sites.datasets[1]->events[0] == (_i == 0));
    ck_assert(rows->entry_times[1] == 1 && rows->weights[1] == 3);
    ck_assert(rows->strata[0] == rows->strata[1] && rows->strata[0] != rows->strata[2]);
    ck_assert(rows->clusters[0] == rows->clusters[1] && rows->clusters[0] != rows->clusters[2]);
    sites_free(&sites);
}
END_TEST

static const char *const BAD_TIMES[][2] = {
    {"Surv(to, from, dead) ~ n + strata(.site)",
     "a:2: in Surv(to, from, dead), from has a stop time that is before its start: '0'"},
    {"Surv(to - 3, dead) ~ n + strata(.site)",
     "a:6: in Surv(to - 3, dead), to - 3 has a negative time"},
    {"Surv(to, n) ~ from + strata(.site)", "a:5: in Surv(to, n), n must be a status of 0 and 1"},
    {"Surv(to, pmin(n, 2)) ~ from + strata(.site)", "has 0 at site a and 2 at site a"},
    {"Surv(to, g) ~ from + strata(.site)", "column 'g' has text"},
    {"Surv(to, dead) ~ n + strata(g)", "needs '+ strata(.site)'"},
    {"to ~ n + strata(.site)", "needs Surv(time, status)"},
};

START_TEST(a_bad_time_names_its_term)
{
    assert_refused(ask_cox(BAD_TIMES[_i][0]), TIMES, NULL, BAD_TIMES[_i][1]);
}
END_TEST

START_TEST(counts_and_proportions_have_no_classes)
{
    struct sites sites;
    assert_fits(&sites, ask(N3PC__LOSS__LOGISTIC, "cbind(s, n - s) ~ 1"), "s,n\n1,4\n0,0\n2,2\n",
                NULL);
    ck_assert_str_eq(sites_rows(&sites, 0), "0.25: 1; 1: 1");
    ck_assert(sites.datasets[0]->trials[0] == 4 && schema_classes(sites.schema) == 0);
    sites_free(&sites);

    assert_fits(&sites, ask(N3PC__LOSS__LOGISTIC, "s / n ~ 1"), "s,n\n1,4\n", "s,n\n3,3\n0,1\n");
    ck_assert_str_eq(sites_rows(&sites, 1), "1: 1; 0: 1");
    ck_assert_uint_eq(schema_classes(sites.schema), 0);
    sites_free(&sites);
}
END_TEST

static const struct {
    const char *formula;
    const char *weights;
    const char *subset;
    const char *levels;
    const char *saying;
} BAD_VALUES[] = {
    {"y ~ log(a - 2)", "", "", "", "a:2: log(a - 2) needs values above 0"},
    {"y ~ I(1 + sqrt(3 - a))", "", "", "", "a:4: in I(1 + sqrt(3 - a)), sqrt(3 - a) needs values"},
    {"y ~ ifelse(a > 5, log(b - 9), 1/(a - 3))", "", "", "", "1/(a - 3) needs a divisor"},
    {"y ~ I(log(a - 4) > 0)", "", "", "", "log(a - 4) needs values above 0"},
    {"y ~ log(scale(a))", "", "", "", "log(scale(a)) needs values above 0"},
    {"y ~ offset(exp(200 * a))", "", "", "", "exp(200 * a) is not finite"},
    {"y ~ I(a * g)", "", "", "", "a:2: column 'g' has text where a number should be: 'u'"},
    {"y ~ I(a > mean(a))", "", "", "", "mean(a) is known only once the sites have pooled it"},
    {"y ~ poly(k, 2)", "", "", "", "poly(k, 2) needs more than 2 values"},
    {"y ~ scale(0 * a)", "", "", "", "scale(0 * a) needs values that differ"},
    {"y ~ factor(g, labels = 1:2)", "", "", "", "has 2 labels, but the rows that are used have 3"},
    {"y ~ relevel(g, 'x')", "", "", "", "no site has the level 'x' of g"},
    {"y ~ g", "", "", "g=u,x", "--levels: no site has the level 'x' of g"},
    {"y ~ g", "", "", "h=u", "no column 'h'"},
    {"y ~ g", "", "", "G=w,u", "'G' and 'g' are one column"},
    {"y ~ g", "", "", "g=u,u", "--levels: column 'g' has the level 'u' twice"},
    {"y ~ g", "", "", "g=\"u", "--levels: expected a closing quote"},
    {"y ~ b", "3 - a", "", "", "a:4: --weights 3 - a has a negative weight: '-1'"},
    {"y ~ b", "a +", "", "", "--weights: expected"},
    {"y ~ b", "", "g != 'x'", "", "no site has the level 'x' of g"},
    {"y ~ b", "", "g == 'x'", "", "--subset leaves no row, and the site has no level 'x' of g"},
    {"y ~ b", "", "a", "", "--subset must be TRUE or FALSE in each row"},
    {"y ~ b", "", "-c(1, 2)", "", "row numbers are not supported"},
};

START_TEST(a_bad_value_names_its_term_and_the_cause)
{
    N3pc__Question question = ask(N3PC__LOSS__GAUSSIAN, BAD_VALUES[_i].formula);
    question.weights = (char *)BAD_VALUES[_i].weights;
    question.subset = (char *)BAD_VALUES[_i].subset;
    question.levels = (char *)BAD_VALUES[_i].levels;
    assert_refused(question, TABLE, NULL, BAD_VALUES[_i].saying);
}
END_TEST

START_TEST(a_fault_in_a_row_that_is_left_out_does_not_matter)
{
    N3pc__Question question = ask(N3PC__LOSS__GAUSSIAN, "y ~ log2(a - 2) + g");
    question.subset = (char *)"g != 'u'";
    question.weights = (char *)"a - 2.5";
    question.levels = (char *)" g = 'u', \"w\" ; ";
    struct sites sites;
    assert_fits(&sites, question, TABLE, NULL);
    ck_assert_str_eq(sites_names(&sites), "(Intercept) log2(a - 2) gv");
    ck_assert_str_eq(sites_rows(&sites, 0), "2: 1 0 0; 3: 1 1 1");
    ck_assert_uint_eq(sites.profiles[0].profile->rows_left_out, 0);
    sites_free(&sites);
}
END_TEST

START_TEST(a_column_is_never_mistaken_for_a_constant)
{
    static const char NAMED_PI[] = "y,pi,T\n1,2,5\n";
    assert_refused(ask(N3PC__LOSS__GAUSSIAN, "y ~ I(2 * pi)"), NAMED_PI, NULL,
                   "pi is both a column and");
    struct sites sites;
    assert_fits(&sites, ask(N3PC__LOSS__GAUSSIAN, "y ~ I(2 * `pi`) + I(T + 1) - 1"), NAMED_PI,
                NULL);
    ck_assert_str_eq(sites_rows(&sites, 0), "1: 4 6");
    sites_free(&sites);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_model_matrix_is_that_of_r, 0, COUNT_OF(FROM_R));
    tcase_add_loop_test(tests, responses_and_offsets_have_their_values, 0, COUNT_OF(RESPONSES));
    tcase_add_loop_test(tests, a_bad_formula_is_refused_before_any_site_is_asked, 0,
                        COUNT_OF(FAULTS));
    tcase_add_loop_test(tests, a_deep_formula_is_refused, 0, COUNT_OF(REPEATED));
    tcase_add_test(tests, a_long_sum_is_no_depth);
    tcase_add_loop_test(tests, only_the_released_language_goes_to_a_released_client, 0,
                        COUNT_OF(LEVELS));
    tcase_add_loop_test(tests, a_status_of_one_and_two_is_settled_over_all_sites, 0, 2);
    tcase_add_loop_test(tests, a_bad_time_names_its_term, 0, COUNT_OF(BAD_TIMES));
    tcase_add_test(tests, counts_and_proportions_have_no_classes);
    tcase_add_loop_test(tests, a_bad_value_names_its_term_and_the_cause, 0, COUNT_OF(BAD_VALUES));
    tcase_add_test(tests, a_fault_in_a_row_that_is_left_out_does_not_matter);
    tcase_add_test(tests, a_column_is_never_mistaken_for_a_constant);
}
