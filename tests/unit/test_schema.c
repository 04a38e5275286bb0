
#include "common/schema/schema_json.h"
#include "tests/unit/sites.h"

START_TEST(columns_match_by_name_and_levels_are_the_union)
{
    struct sites sites;
    assert_fits(&sites, ask(N3PC__LOSS__GAUSSIAN, "y ~ . - k + factor(k)"),
                "y,Größe,k,g\n1,7,10,v\n2,8,4.0,v\n", "G,K,GRÖßE,Y\nw,4,9,3\nu,2,6,4\n");
    ck_assert_str_eq(sites_names(&sites), "(Intercept) Größe gv gw factor(k)4 factor(k)10");
    ck_assert_str_eq(sites_rows(&sites, 0), "1: 1 7 1 0 0 1; 2: 1 8 1 0 1 0");
    ck_assert_str_eq(sites_rows(&sites, 1), "3: 1 9 0 1 1 0; 4: 1 6 0 0 0 0");
    sites_free(&sites);
}
END_TEST

START_TEST(columns_that_differ_only_in_case_stay_apart)
{
    struct sites sites;
    assert_fits(&sites, ask(N3PC__LOSS__GAUSSIAN, "y ~ ."), "y,g,G,Y\n1,u,7,5\n2,v,8,6\n", NULL);
    ck_assert_str_eq(sites_names(&sites), "(Intercept) gv G Y");
    ck_assert_str_eq(sites_rows(&sites, 0), "1: 1 0 7 5; 2: 1 1 8 6");
    sites_free(&sites);
}
END_TEST

/* At both sites the first row is the positive class. */
static const char *const OUTCOMES[][3] = {
    {"y,x\nyes,1\nno,2\n", "y,x\nYes,1\nno,2\n", "Yes"},
    {"y,x\nYES,1\nno,2\n", "y,x\ntrue,1\nFalse,2\n", "TRUE"},
    {"y,x\n1,1\n0.0,2\n", "y,x\nY,1\nN,2\n", "TRUE"},
    {"y,x\n10,1\n9,2\n", "y,x\n1e+1,1\n9,2\n", "10"},
    {"y,x\nT,1\nN,2\n", "y,x\nT,1\nN,2\n", "T"},
    {"y,x\nill,1\nWell,2\n", "y,x\nill,1\nWell,2\n", "ill"},
};

START_TEST(outcomes_may_be_spelt_differently)
{
    struct sites sites;
    assert_fits(&sites, ask(N3PC__LOSS__LOGISTIC, "y ~ x - 1"), OUTCOMES[_i][0], OUTCOMES[_i][1]);
    ck_assert_str_eq(schema_class_label(sites.schema, 1), OUTCOMES[_i][2]);
    ck_assert_str_eq(sites_rows(&sites, 0), "1: 1; 0: 2");
    ck_assert_str_eq(sites_rows(&sites, 1), "1: 1; 0: 2");
    sites_free(&sites);
}
END_TEST

static const char *const CLASHES[][3] = {
    {"y ~ x", "y,x\n0,low\n1,high\n", "column 'x' holds numbers at site a but text at site b"},
    {"y ~ factor(x)", "y,x\n0,one\n1,two\n", "'x' holds numbers at site a but text at site b"},
    {"y ~ x", "y,x\nwell,1\nill,2\n", "column 'y' holds numbers at site a but text at site b"},
    {"y ~ .", "y,x\n0,1\n", "site b has no column 'g', which '.' stands for at site a"},
    {"y ~ .", "y,x,g,z\n0,1,u,1\n", "site a has no column 'z'"},
    {"y ~ g", "y,g\n0,u\n", "g has the same level in every row"},
    {"y ~ x", "y,x\n2,1\n", "0 at a, 1 at a, 2 at b"},
};

START_TEST(a_clash_names_the_sites_and_the_column)
{
    assert_refused(ask(N3PC__LOSS__LOGISTIC, CLASHES[_i][0]), "y,x,g\n0,1,u\n1,2,u\n",
                   CLASHES[_i][1], CLASHES[_i][2]);
}
END_TEST

static const char *const LATECOMERS[][4] = {
    {"", "1 1:1\n0 2:1\n", "0 1:5\n", NULL},
    {"", "1 1:1\n0 2:1\n", "0 3:1\n", "it has feature 3"},
    {"", "1 1:1\n0 2:1\n", "0 0:1\n", "it has feature 0"},
    {"", "1 1:1\n0 2:1\n", "-1 1:1\n", "its label -1"},
    {"y ~ g", "y,g\n0,u\n1,v\n", "g,y\nv,yes\n", NULL},
    {"y ~ g", "y,g\n0,u\n1,v\n", "y,g\n0,w\n", "the level 'w'"},
    {"y ~ g", "y,g\n0,u\n1,v\n", "y,g\n0,1\n", "its column 'g' holds numbers"},
    {"y ~ .", "y,g\n0,u\n1,v\n", "y,h\n0,u\n", "it has no column 'g'"},
};

START_TEST(a_latecomer_must_fit)
{
    const char *const *row = LATECOMERS[_i];
    const N3pc__Question question = ask(N3PC__LOSS__LOGISTIC, row[0]);
    struct sites sites;
    assert_fits(&sites, question, row[1], NULL);
    struct options options = lenient_options();
    const N3pc__Profile *profile = NULL;
    ck_assert(sites_add(&sites, row[2], &options));
    ck_assert(site_describe(sites.sites[1], &question, &profile, &sites.error));
    ck_assert_int_eq(schema_admits(sites.schema, profile, &sites.error.local), row[3] == NULL);
    if (row[3] != NULL) {
        assert_says(sites.error.local.message, row[3]);
    }
    options_free(&options);
    sites_free(&sites);
}
END_TEST

START_TEST(columns_set_aside_keep_their_places_through_json)
{
    struct sites sites;
    assert_fits(&sites, ask(N3PC__LOSS__MULTINOMIAL, "y ~ ."), "y,x,g\np,1,u\nq,2,v\nr,3,u\n",
                NULL);
    struct schema *whole = schema_copy(sites.schema);
    schema_set_aside(sites.schema, (const bool[]){false, true, false});
    ck_assert_str_eq(sites_names(&sites), "q/(Intercept) q/gv r/(Intercept) r/gv");
    ck_assert(schema_is_intercept(sites.schema, 2) && !schema_equal(whole, sites.schema));

    json_t *json = schema_to_json(sites.schema);
    struct schema *read = NULL;
    const struct loss_spec loss = loss_of_code(N3PC__LOSS__MULTINOMIAL);
    ck_assert(schema_from_json(json, &loss, &read, &sites.error.local));
    ck_assert(schema_equal(read, sites.schema));
    sites.text.size = 0;
    ck_assert_uint_eq(schema_listed(read, 4, &sites.text), SCHEMA_SET_ASIDE);
    ck_assert_str_eq(buffer_text(&sites.text), "r/x");

    double carried[6] = {9, 9, 9, 9, 9, 9};
    ck_assert_uint_eq(schema_carry_over(read, (const double[]){1, 2, 3, 4}, whole, carried), 4);
    const double expected[] = {1, 0, 2, 3, 0, 4};
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        ck_assert_double_eq(carried[i], expected[i]);
    }
    schema_restore_columns(read);
    ck_assert(schema_equal(read, whole));
    json_decref(json);
    schema_destroy(read);
    schema_destroy(whole);
    sites_free(&sites);
}
END_TEST

#define FEATURES "\"intercept\": false, \"index_zero\": false, \"highest_index\": "
static const char *const BAD_SCHEMAS[][2] = {
    {"[]", "\"schema\" is missing or of the wrong type"},
    {"{" FEATURES "-1}", "\"highest_index\" is missing or of the wrong type"},
    {"{" FEATURES "16001}", "past the limit"},
    {"{" FEATURES "2, \"classes\": [\"0\", \"1\"]}", "2 classes do not go with the loss"},
    {"{" FEATURES "2, \"set_aside\": [2]}", "out of order or range"},
    {"{" FEATURES "2, \"set_aside\": [0, 1]}", "no coefficients"},
    {"{\"formula\": \"y ~ factor(x)\", \"levels\": {}}", "factor(x) cannot have 0 levels"},
    {"{\"formula\": \"y ~ x\", \"levels\": {\"x\": [\"b\", \"a\"]}}", "out of order"},
    {"{\"formula\": \"y ~ x\", \"levels\": {\"x\": [\"a\", \"b\\n\"]}}", "plain text"},
};

START_TEST(a_stored_schema_is_not_trusted)
{
    json_t *json = json_loads(BAD_SCHEMAS[_i][0], 0, NULL);
    struct schema *schema = NULL;
    struct error error;
    const struct loss_spec loss = loss_of_code(N3PC__LOSS__GAUSSIAN);
    ck_assert(!schema_from_json(json, &loss, &schema, &error));
    assert_says(error.message, BAD_SCHEMAS[_i][1]);
    json_decref(json);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, columns_match_by_name_and_levels_are_the_union);
    tcase_add_test(tests, columns_that_differ_only_in_case_stay_apart);
    tcase_add_loop_test(tests, outcomes_may_be_spelt_differently, 0, COUNT_OF(OUTCOMES));
    tcase_add_loop_test(tests, a_clash_names_the_sites_and_the_column, 0, COUNT_OF(CLASHES));
    tcase_add_loop_test(tests, a_latecomer_must_fit, 0, COUNT_OF(LATECOMERS));
    tcase_add_test(tests, columns_set_aside_keep_their_places_through_json);
    tcase_add_loop_test(tests, a_stored_schema_is_not_trusted, 0, COUNT_OF(BAD_SCHEMAS));
}
