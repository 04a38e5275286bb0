#include "tests/unit/sites.h"

/* Whatever must stay at the site has "secret" in it, or is the number 7777. */
static struct sites open_patients(enum option_id option, const char *value)
{
    struct buffer table = {0};
    buffer_append_text(&table, "y,event,id,name,ward,illness,dose,few,Y,gap\n");
    for (int i = 0; i < 50; i++) {
        buffer_printf(&table, "%d,%d,%d,secret%d,%s,%s,%s,%s,1,%s\n", i % 2, i == 0, 7777 - i, i,
                      i % 3 == 0 ? "east" : "west", i < 2 ? "secret" : "flu",
                      i == 9 ? "secret" : "5", i < 9 ? "1" : "NA", i == 5 ? "NA" : "1");
    }
    struct options options;
    options_init(&options);
    if (value != NULL) {
        option_set(&options, option, value);
    }
    struct sites sites = {0};
    ck_assert(sites_add(&sites, buffer_text(&table), &options));
    options_free(&options);
    buffer_free(&table);
    return sites;
}

static const struct {
    N3pc__Loss loss;
    const char *formula;
    const char *saying;
} REFUSED[] = {
    {N3PC__LOSS__LOGISTIC, "y ~ few", "fewer than 10 usable rows"},
    {N3PC__LOSS__LOGISTIC, "y ~ name", "'name' has over 40 levels"},
    {N3PC__LOSS__LOGISTIC, "y ~ . - dose - few", "'name' has over 40 levels"},
    {N3PC__LOSS__LOGISTIC, "y ~ factor(id):ward", "'id' has over 40 levels"},
    {N3PC__LOSS__LOGISTIC, "y ~ illness", "'illness' has a level of fewer than 3 rows"},
    {N3PC__LOSS__LOGISTIC, "illness ~ y", "'illness' has a level of fewer than 3 rows"},
    {N3PC__LOSS__LOGISTIC, "name ~ y", "third label"},
    {N3PC__LOSS__MULTINOMIAL, "name ~ y", "'name' has over 40 levels"},
    {N3PC__LOSS__MULTINOMIAL, "id ~ y", "'id' has over 40 levels"},
    {N3PC__LOSS__GAUSSIAN, "name ~ y", "needs a number for the outcome"},
    {N3PC__LOSS__GAUSSIAN, "id > 7776 ~ y", "can single out fewer than 3 rows"},
    {N3PC__LOSS__LOGISTIC, "y ~ (id == 7750)", "can single out fewer than 3 rows"},
    {N3PC__LOSS__LOGISTIC, "illness != 'flu' ~ y", "can single out fewer than 3 rows"},
    {N3PC__LOSS__GAUSSIAN, "name == 'nobody' ~ y", "'name' has over 40 levels"},
    {N3PC__LOSS__LOGISTIC, "y ~ dose", "'dose' has text"},
    {N3PC__LOSS__LOGISTIC, "y ~ log(name)", "'name' has text"},
};

START_TEST(the_defaults_refuse_and_tell_the_server_no_cell)
{
    struct sites sites = open_patients(OPTION_COUNT, NULL);
    ck_assert(!sites_agree(&sites, ask(REFUSED[_i].loss, REFUSED[_i].formula)));
    assert_says(sites.error.shareable, REFUSED[_i].saying);
    ck_assert_ptr_null(strstr(sites.error.shareable, "secret"));
    ck_assert_ptr_null(strstr(sites.error.shareable, "7777"));
    sites_free(&sites);
}
END_TEST

/* id runs from 7728 to 7777, and all but two have the illness "flu". */
static const struct {
    const char *formula;
    const char *weights;
    const char *subset;
    const char *saying; /* NULL if it passes */
} SET_APART[] = {
    {"y ~ ifelse(id == 7750, id, 0)", "", "", "id == 7750 can single out"},
    {"y ~ I(id > 7750 & id < 7753)", "", "", "id > 7750 & id < 7753 can single out"},
    {"y ~ I(id %in% c(7740, 7760))", "", "", "can single out"},
    {"y ~ I(0^((id - 7750)^2))", "", "", "0^((id - 7750)^2) can single out"},
    {"y ~ I(id %/% 7776)", "", "", "can single out"},
    {"y ~ pmin(id, 7775)", "", "", "pmin(id, 7775) can single out"},
    {"y ~ abs(id - 7729)", "", "", "can single out"},
    {"y ~ cut(id, c(0, 7750, 7752, Inf))", "", "", "can single out"},
    {"y ~ as.numeric(cut(id, c(0, 7750, 7752, Inf)))", "", "", "can single out"},
    {"y ~ cut(id, c(7729, 7750, Inf))", "", "", "by leaving them out, cut("},
    {"y ~ factor(id %/% 2)", "", "", "has a level of fewer than 3 rows"},
    {"y ~ as.numeric(illness)", "", "", "'illness' has a level of fewer than 3 rows"},
    {"y ~ as.numeric(name)", "", "", "'name' has over 40 levels"},
    {"y ~ bs(id, knots = 7749:7751, Boundary.knots = c(0, 8000))", "", "", "use fewer knots"},
    {"y ~ I(id - mean(id * few))", "", "", "mean(id * few) covers fewer than 10 rows"},
    {"y ~ pmax(scale(id), 1.6)", "", "", "pmax(scale(id), 1.6) can single out"},
    {"y ~ I(id > 7750)", "", "id < 7753", "id > 7750 can single out"},
    {"y ~ ward", "", "id != 7750", "id != 7750 can single out"},
    {"y ~ ward", "", "illness == 'flu'", "can single out"},
    {"y ~ ward", "", "name != 'nobody'", "'name' has over 40 levels"},
    {"y ~ ward", "", "id > 7772", "fewer than 10 usable rows"},
    {"y ~ ward", "1 - event", "", "--weights 1 - event can single out"},
    {"y ~ ward", "1 + event", "", "--weights 1 + event can single out"},
    {"y ~ ward", "1 / (1e-6 + (id - 7750)^2)", "", "use weights that are more even"},
    {"y ~ poly(id, 3) + scale(id):ward + I(100 * event) + log(event + 1)", "", "", NULL},
    {"y ~ cut(id, c(0, 7740, 7760, Inf)) + pmin(id, 7770)", "id", "", NULL},
    {"y ~ id", "", "!is.na(gap) & id > 0", "can single out"},
    {"y ~ id", "", "!is.na(gap) & !is.na(id)", NULL},
    {"y ~ ifelse(is.na(few), 0, id)", "", "id > 7735 & ward != 'east'", NULL},
};

START_TEST(no_step_of_a_job_may_set_a_few_rows_apart)
{
    struct sites sites = open_patients(OPTION_COUNT, NULL);
    N3pc__Question question = ask(N3PC__LOSS__GAUSSIAN, SET_APART[_i].formula);
    question.weights = (char *)SET_APART[_i].weights;
    question.subset = (char *)SET_APART[_i].subset;
    const bool passed = sites_agree(&sites, question);
    ck_assert_msg(passed == (SET_APART[_i].saying == NULL), "%s", sites.error.local.message);
    if (!passed) {
        assert_says(sites.error.shareable, SET_APART[_i].saying);
        assert_says(sites.error.shareable, "ask the site");
        ck_assert_ptr_null(strstr(sites.error.shareable, "secret"));
    }
    sites_free(&sites);
}
END_TEST

START_TEST(a_small_stratum_is_refused)
{
    struct sites sites = open_patients(OPTION_COUNT, NULL);
    N3pc__Question question = ask(N3PC__LOSS__NAMED, "Surv(id, y) ~ event + strata(.site, ward)");
    question.loss_name = (char *)"cox";
    ck_assert(sites_agree(&sites, question));
    question.formula = (char *)"Surv(id, y) ~ event + strata(.site) + strata(illness)";
    ck_assert(!sites_agree(&sites, question));
    assert_says(sites.error.shareable, "strata(.site, illness) can single out");
    sites_free(&sites);
}
END_TEST

START_TEST(a_site_can_bound_the_coefficients_for_each_row)
{
    struct sites sites = open_patients(OPTION_MAX_COEFFICIENTS_PER_ROW, "0.08");
    N3pc__Question question = ask(N3PC__LOSS__GAUSSIAN, "y ~ ward * id");
    ck_assert(sites_agree(&sites, question));
    question.subset = (char *)"id > 7740";
    ck_assert(!sites_agree(&sites, question));
    assert_says(sites.error.shareable, "4 coefficients are over 0.08 for each usable row");
    ck_assert_ptr_null(strstr(sites.error.shareable, "37"));
    sites_free(&sites);
}
END_TEST

START_TEST(the_site_alone_learns_what_made_a_column_a_factor)
{
    struct sites sites = open_patients(OPTION_COUNT, NULL);
    ck_assert(!sites_agree(&sites, ask(N3PC__LOSS__LOGISTIC, "y ~ name")));
    assert_says(sites.error.local.message, "holds text, such as 'secret0' on line 2");
    sites_free(&sites);
}
END_TEST

static const struct {
    const char *formula;
    enum option_id option;
    const char *value;
} PASSED[] = {
    {"y ~ ward * id", OPTION_COUNT, NULL},       {"event ~ ward", OPTION_COUNT, NULL},
    {"id > 7774 ~ ward", OPTION_COUNT, NULL},    {"y ~ few", OPTION_MIN_ROWS, "9"},
    {"y ~ illness", OPTION_MIN_LEVEL_ROWS, "2"},
};

START_TEST(ordinary_jobs_pass_and_the_site_can_allow_more)
{
    struct sites sites = open_patients(PASSED[_i].option, PASSED[_i].value);
    ck_assert(sites_agree(&sites, ask(N3PC__LOSS__LOGISTIC, PASSED[_i].formula)));
    sites_free(&sites);
}
END_TEST

START_TEST(only_listed_columns_can_be_used)
{
    struct sites sites = open_patients(OPTION_ALLOW_COLUMNS, "Ward,y");
    ck_assert(sites_agree(&sites, ask(N3PC__LOSS__GAUSSIAN, "y ~ .")));
    ck_assert_str_eq(sites_names(&sites), "(Intercept) wardwest");
    static const char *const FORMULAS[] = {"y ~ id", "y ~ offset(id)", "id > 7750 ~ y", "Y ~ ward",
                                           "y ~ absent"};
    for (size_t i = 0; i < COUNT_OF(FORMULAS); i++) {
        ck_assert(!sites_agree(&sites, ask(N3PC__LOSS__GAUSSIAN, FORMULAS[i])));
        assert_says(sites.error.shareable, "is not one that the site allows");
    }
    for (size_t i = 0; i < 4; i++) {
        N3pc__Question question = ask(N3PC__LOSS__GAUSSIAN, "y ~ ward");
        char **const options[] = {&question.weights, &question.subset, &question.ordered,
                                  &question.cluster};
        *options[i] = (char *)"event";
        ck_assert(!sites_agree(&sites, question));
        assert_says(sites.error.shareable, "'event' is not one that the site allows");
    }
    sites_free(&sites);
}
END_TEST

static void assert_bind_refused(struct sites *sites, const N3pc__Schema *message)
{
    struct schema *forged = NULL;
    ck_assert(schema_decode(message, &forged, &sites->error.local));
    const struct dataset *test = NULL;
    ck_assert(!site_bind(sites->sites[0], forged, &sites->datasets[0], &test, &sites->error));
    ck_assert_ptr_null(strstr(sites->error.shareable, "west"));
    schema_destroy(forged);
}

START_TEST(a_schema_cannot_ask_for_more_than_the_question_did)
{
    struct sites sites = open_patients(OPTION_ALLOW_COLUMNS, "y,ward");
    ck_assert(sites_agree(&sites, ask(N3PC__LOSS__LOGISTIC, "y ~ .")));
    struct arena arena = {0};
    N3pc__Schema *message = schema_encode(sites.schema, &arena);
    message->question->formula = arena_copy_text(&arena, "y ~ ward + id");
    assert_bind_refused(&sites, message);

    message = schema_encode(sites.schema, &arena);
    message->dot_columns[0] = arena_copy_text(&arena, "id");
    assert_bind_refused(&sites, message);

    message = schema_encode(sites.schema, &arena);
    message->factors[0]->levels[1] = arena_copy_text(&arena, "north");
    assert_bind_refused(&sites, message);

    message->n_factors = 0;
    assert_bind_refused(&sites, message);
    arena_free(&arena);
    sites_free(&sites);
}
END_TEST

START_TEST(a_profile_does_not_tell_the_order_of_the_rows)
{
    struct sites sites;
    assert_fits(&sites, ask(N3PC__LOSS__LOGISTIC, "y ~ g"), "y,g\n0,u\n1,v\n", "y,g\n1,v\n0,u\n");
    uint8_t packed[2][64] = {{0}};
    for (size_t i = 0; i < 2; i++) {
        N3pc__Profile profile = *sites.profiles[i].profile;
        profile.rows_digest = 0; /* which is keyed by the whole file */
        n3pc__profile__pack(&profile, packed[i]);
    }
    ck_assert_mem_eq(packed[0], packed[1], sizeof packed[0]);
    sites_free(&sites);

    assert_fits(&sites, ask(N3PC__LOSS__LOGISTIC, "y ~ g"), "y,g\n0,u\n1,v\n", "y,g\n1,u\n0,v\n");
    ck_assert_uint_ne(sites.profiles[0].profile->fingerprint,
                      sites.profiles[1].profile->fingerprint);
    sites_free(&sites);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_site_alone_learns_what_made_a_column_a_factor);
    tcase_add_loop_test(tests, the_defaults_refuse_and_tell_the_server_no_cell, 0,
                        COUNT_OF(REFUSED));
    tcase_add_loop_test(tests, ordinary_jobs_pass_and_the_site_can_allow_more, 0, COUNT_OF(PASSED));
    tcase_add_loop_test(tests, no_step_of_a_job_may_set_a_few_rows_apart, 0, COUNT_OF(SET_APART));
    tcase_add_test(tests, a_small_stratum_is_refused);
    tcase_add_test(tests, a_site_can_bound_the_coefficients_for_each_row);
    tcase_add_test(tests, only_listed_columns_can_be_used);
    tcase_add_test(tests, a_schema_cannot_ask_for_more_than_the_question_did);
    tcase_add_test(tests, a_profile_does_not_tell_the_order_of_the_rows);
}
