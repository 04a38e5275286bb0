#include "tests/unit/sites.h"

#define QUESTION ask(N3PC__LOSS__GAUSSIAN, "y ~ blood_sugar + town")

static const char CLEAN_ROWS[] = "1: 1 1234.5 0; 2: 1 -0.25 1";

static const char *const SAME_ROWS[] = {
    "y,blood_sugar,town\n1,1234.5,Bern\n2,-0.25,Zürich\n",
    "y;blood_sugar;town\r\n1;1234,5;Bern\r\n2;-0,25;Z\xFCrich",
    "y\tblood_sugar\ttown\r1\t1234,5\tBern\r2\t-,25\tZu\xCC\x88rich\r",
    "y|blood_sugar|town|\n1|1234.5|Bern|\n2|-2.5e-1|Zürich|\n\x1A",
    "\"y\",\"blood_sugar\",\"town\"\n\"1\",\"1234,5\",\" Bern\"\n\"2\", \"-0,25\" ,\"Zürich\"\n",
    "'y'\t'blood_sugar'\t'town'\n1\t1,234.5\t'Bern'\n2\t\u22120.25\tZürich\n",
    "y;blood_sugar;town\n1;1.234,5;Bern\n2;-0,25;Zürich\u00A0\n",
    "y;blood_sugar;town\n1;1\u00A0234,5;Bern\n2;-0,25;Zürich\n",
    ",TOWN , Blood Sugar,Y\n0, Bern, 1234.5, 1\n1, Zürich, -0.25, 2\n",
    "Study 7\nSaved,2024\n\ny,blood_sugar,town,z\n1,1234.5,Bern,0\n,,,\n  \n2,-0.25,Zürich,0\n",
    "2024 export;;;\n;;;\ny;blood_sugar;town;z\n1;1234.5;Bern;\n2;-0.25;Zürich;\n;;;\n",
    "Study, wave two, all towns\n\ny,blood_sugar,town\n1,1234.5,Bern\n2,-0.25,Zürich\n",
    "Bern, Chur, Zug, Zürich\nRows,2\ny,blood_sugar,town\n1,1234.5,Bern\n2,-0.25,Zürich\n",
    "y,blood_sugar,town\r\r\nNA,NA,Bern\r\r\n1,1234.5,Bern\r\r\n2,-0.25,Zürich\r\r\n",
    "\"y\"\t\"blood_sugar\"\t\"town\"\n\"1\"\t1\t1234.5\t\"Bern\"\n\"2\"\t2\t-0.25\t\"Zürich\"\n",
    "y,blood_sugar,town\n\"1\",1234.5,Bern,\n\"2\",-0.25,Zürich,\n",
    "\"y\",\"blood_sugar\",\"town\",\"n\"\n\"1\",1,1234.5,\"Bern\",\n\"2\",2,-0.25,\"Zürich\",\n",
    "\"y\" \"blood sugar\" \"town\"\n\"1\" 1 1234.5 \"Bern\"\n\"7\" 2 -0.25 \"Zürich\"\n",
    "y blood_sugar town n\n1 1234.5 Bern \"a \\\"b\\\" c\"\n2 -0.25 Zürich \"5\\\"\"\n",
    "  y  blood_sugar  town\n  1       1234.5  Bern  \n  2        -0.25  Zürich\n",
    "y blood_sugar town\n1 1234,5 Bern\n2 -0,25 Zürich\n",
    "y blood_sugar town\n1 1 1234.5 Bern\n2 NA 3 Bern\n5 2 -0.25 Zürich\n",
    "y\tblood_sugar\ttown\n1\t\t1234.5\tBern\n2\t\t-0.25\tZürich\n",
    "Study wave two\ny, blood_sugar, town\n1, 1234.5, Bern\n2, -0.25, Zürich\n",
    "y,n,blood_sugar,town\n1,\"mild, dull\" pain,1234.5,Bern\n2,\"a\" or \"b\",-0.25,Zürich\n",
    "y,a,b,blood_sugar,town\n1,'t Veld,the twins',1234.5,Bern\n2,'a, b',c,-0.25,Zürich\n",
    "y,blood_sugar,town,n\n1,1234.5,Bern,\"one\ntwo, three, four, five\"\n2,-0.25,Zürich,\n",
    "id;y;blood_sugar;town\n1;1;1234,5;Bern;\n2;2;-0,25;Zürich;\n3;NA;1;Bern;\n",
    "sep=;\ny;blood_sugar;town\n1;1234,5;Bern\n2;-0,25;Zürich\n",
    "# y,blood_sugar,town\n1,1234.5,Bern\n2,-0.25,Zürich\n",
    "y,note,blood_sugar,town\n1,\"a, \"\"b\"\"\nc\",1234.5,Bern\n2,5'3\" tall,-0.25,Zürich\n",
    "y,blood_sugar,town,2024\n1,1234.5,Bern,NA\nNA,1,Chur,1\n3,?,Chur,1\n3,1,,1\n2,-.25,Zürich,1\n",
    "#y\tsugar\tplace\n#1\t1\t1\ny\tblood_sugar\ttown\n1\t1234.5\tBern\n2\t-0.25\tZürich\n",
    "# a; b; c\n\n# d; e; f\n# g; h; i\ny,blood_sugar,town\n1,1234.5,Bern\n2,-0.25,Zürich\n",
    "# a, b, c, d\n#id,y,blood_sugar,town\n#1,1,1234.5,Bern\n2,2,-0.25,Zürich\n",
    "#,y,blood_sugar,town\n1,1,1234.5,Bern\n2,2,-0.25,Zürich\n",
    " y | blood_sugar | town\n---+---+---\n 1 | 1234.5 | Bern\n 2 | -0.25 | Zürich\n(2 rows)\n\n",
    "+--+\n|y|blood_sugar|town|\n+--+\n|1|1234.5|Bern|\n|2|-.25|Zürich|\n+--+\n2 rows in set\n",
    "y blood_sugar town\n- ----------- ----\n1 1234.5 Bern\n2 -0.25 Zürich\n\n2 rows selected.\n",
    "y,blood_sugar,town\n1,1234.5,Bern\n2,-0.25,Zürich\n,,\nSource: the registry,,\nInternal,,\n",
    "y,blood_sugar,town\n1,1234.5,Bern\n2,-0.25,Zürich\nSaved on 3 May, 2024\n* a, b, c, d",
    "town,y,blood_sugar\nBern,1,1234.5\nZürich,2,-0.25\n\nConfidential\n# 3,4,5\n",
    "y,blood_sugar,town,n\n1,1234.5,Bern,\n2,-0.25,Zürich,\"seen twice\nNote: by two of us\"\n",
    "y,blood_sugar,town\n1,1234.5,Bern\n3,#DIV/0!,Chur\n4,1,#NULL!\n5,1,#NV\n2,-0.25,Zürich\n",
    "y;blood_sugar;town\n1;1234,5;Bern\n3;Err:502;Chur\n4;1;#ЗНАЧ!\n5;1;#¿NOMBRE?\n2;-,25;Zürich\n",
    "at,y,blood_sugar,town\n2024-01-01 12:30,1,1234.5,Bern\n2024-01-02 1:1,2,-0.25,Zürich\n",
};

START_TEST(tables_as_people_save_them_read_alike)
{
    struct sites sites;
    assert_fits(&sites, QUESTION, SAME_ROWS[_i], NULL);
    ck_assert_str_eq(sites_names(&sites), "(Intercept) blood_sugar townZürich");
    ck_assert_str_eq(sites_rows(&sites, 0), CLEAN_ROWS);
    sites_free(&sites);
}
END_TEST

static const char *const FAULTS[][3] = {
    {"y ~ x", "y,x\n", "a: the table is empty"},
    {"y ~ x", "1,2\n3,4\n", "a:1: the table has no header"},
    {"y ~ x", "1,Bern,2\n3,Chur,4\n", "a:1: the table has no header"},
    {"y ~ x", "y,x\n1,2\n\n3\n", "a:4: the row has 1 cell, but the table has 2 columns"},
    {"y ~ x", "y,x\n1,2\n3,4\n3,4,5\n", "a:4: the row has 3 cells"},
    {"y ~ x", "y,x\n1,2\n3,\"4\n5,6\n", "a:3: a cell starts with a quote"},
    {"y ~ x", "id,y,x\nA,1,2\nB,3,4\nTotal,5,9\n", "a:4: the last row holds totals"},
    {"y ~ x", "id,y,x\nA,1,2\nB,3,4\nvan Dy", "a:4: the row has 1 cell"},
    {"y ~ x", "id,y,x\nA,1,2\nB,3,4\nvan Dyk,5\n", "a:4: the row has 2 cells"},
    {"y ~ x", "y,x\n1,2\n(1 row)\n3,4\n", "a:3: the row has 1 cell"},
    {"y ~ x", "y,x\n(0 rows)\n", "a: the table is empty"},
    {"y ~ x", "y,x\n1.5,\"3,1\"\n2.5,\"1,2\"\n3,2\n", "a:2: column 'x' has a number whose"},
    {"y ~ x", "y,x\n1,\"1,3\"\n2,\"1,2\"\n3,2\n", "a:2: column 'x' has a number whose"},
    {"y ~ . - idd", "y,id\n1,2\n", "no column 'idd'; did you mean 'id'?"},
    {"y ~ x", "y,z\n1,2\n", "a: the table has no column 'x'; it has 'y', 'z'"},
    {"y ~ . - X", ",y,z\n1,2,3\n", "R gives that name to a column that has none"},
    {"y ~ x", "y:x\n1:2\n", "its only column is 'y:x', and the"},
    {"y ~ x", "y,x,n\n1,2,\"see\n3,4,ok\n5,6,70\"\n",
     "a:2: a quote opens here and closes on line 4"},
    {"y ~ x", "y,n,x\n1,\",2\n3,\",4\n", "a:2: a quote opens here and closes on line 3"},
    {"y ~ x", "n,y,x\n\"a,1,2\nb,3,4\"\n", "a:2: a quote opens here"},
    {"y ~ x", "\"y\",\"x\",\"n\"\n\"Fiat\",1,2,\n\"Ford\",3,4,\n", "may be R's row names"},
    {"y ~ x", "y,x,n\n1,5,6,\n2,7,8,\n3,1,2,\n", "may be R's row names"},
    {"y ~ x", "y,x\n1,2,5\n2,4,5\n", "a:2: the row has 3 cells"},
    {"y ~ x", "y,x\n\"1\",2,5\n\"1\",4,5\n", "a:2: the row has 3 cells"},
    {"y ~ x", "y,x,x\n1,2,3\n", "more than one column 'x'"},
    {"y ~ .", "y,x,x\n1,2,3\n", "more than one column 'x'"},
    {"y ~ x", "y,n,x\n1,\"a\nb\",2\n3,c,<5\n", "a:4: column 'x' has text where a number should be"},
    {"y ~ x", "y,x\n1,oops\n2,3\n3,4\n",
     "a:2: column 'x' has text where a number should be: 'oops'"},
    {"y ~ x", "y,x\n1,2\n2,Inf\n", "a:3: column 'x' has text"},
    {"y ~ x", "y,x\n1,2\n2,1e999\n", "a:3: column 'x' has text"},
    {"y ~ x", "y,x\n1,a\n2,b\n3,4\n", "a:4: column 'x' mixes numbers and text"},
    {"y ~ x", "y\tx\n1\t1,234\n2\t5,678\n", "a:2: column 'x' has a number whose decimal mark"},
    {"y ~ x", "y;x\n1;380\n2;1.234\n", "a:3: column 'x' has a number whose decimal mark"},
    {"y ~ x", "y;x\n1;1,5\n2;2,5\n3;3.5\n", "a:4: column 'x' has a number whose decimal mark"},
    {"y ~ log(x)", "y,x\nNA,-1\n2,0\n", "a:3: log(x) needs values above 0"},
    {"y ~ offset(x)", "y,x\n1,a\n", "a:2: column 'x' has text"},
    {"y ~ x", "y,x\nlow,1\nhigh,2\n", "a:2: this loss needs a number for the outcome"},
    {"y ~ x:z", "y,x,z\n1,1e200,1e200\n", "too large for a number"},
};

START_TEST(faults_name_the_line_and_the_cause)
{
    assert_refused(ask(N3PC__LOSS__GAUSSIAN, FAULTS[_i][0]), FAULTS[_i][1], NULL, FAULTS[_i][2]);
}
END_TEST

START_TEST(outcomes_must_suit_the_loss)
{
    const char *table = "y,x\n0,1\n1,2\n-3,3\n";
    assert_refused(ask(N3PC__LOSS__POISSON, "y ~ x"), table, NULL, "a:4: y has a negative value");
    assert_refused(ask(N3PC__LOSS__LOGISTIC, "y ~ x"), table, NULL, "a:4: the logistic loss takes");
    assert_refused(ask(N3PC__LOSS__MULTINOMIAL, "y ~ x"), "y,x\n0,1\n1,2\nunknown,3\n", NULL,
                   "a:4: column 'y' has text");
}
END_TEST

static const struct {
    enum option_id option;
    const char *value;
    const char *table;
} WITH_OPTION[] = {
    {OPTION_COLUMNS, "y, blood_sugar,town", "1,1234.5,Bern\n2,-0.25,Zürich\n"},
    {OPTION_COLUMNS, "y,blood_sugar,town", "Study\n1;1234,5;Bern;\n2;-0,25;Zürich;\n"},
    {OPTION_COLUMNS, "y,blood_sugar,town", "Town,y,blood_sugar\nBern,1,1234.5\nZürich,2,-.25\n"},
    {OPTION_DECIMAL, "comma", "y\tblood_sugar\ttown\n1,000\t1234,500\tBern\n2\t-0,250\tZürich\n"},
};

START_TEST(options_settle_what_the_file_does_not)
{
    struct options options = lenient_options();
    option_set(&options, WITH_OPTION[_i].option, WITH_OPTION[_i].value);
    struct sites sites = {0};
    ck_assert(sites_add(&sites, WITH_OPTION[_i].table, &options) && sites_agree(&sites, QUESTION));
    ck_assert_str_eq(sites_rows(&sites, 0), CLEAN_ROWS);
    sites_free(&sites);
    options_free(&options);
}
END_TEST

START_TEST(dealt_parts_count_their_own_rows_and_can_be_bound_again)
{
    struct options options = lenient_options();
    struct sites sites = {0};
    ck_assert(sites_add(&sites, "y,x,g\n1,1,u\n2,NA,u\n3,3,v\n4,4,w\n5,5,u\n", &options));
    ck_assert(site_deal(sites.sites[0], 2, sites.sites, &sites.error.local));
    sites.count = 2;
    ck_assert(sites_agree(&sites, ask(N3PC__LOSS__GAUSSIAN, "y ~ x + g")));
    ck_assert_uint_eq(sites.profiles[1].profile->rows, 1);
    ck_assert_uint_eq(sites.profiles[1].profile->rows_left_out, 1);
    ck_assert_str_eq(sites_rows(&sites, 0), "1: 1 1 0 0; 3: 1 3 1 0; 5: 1 5 0 0");

    schema_set_aside(sites.schema, (const bool[]){false, true, false, false});
    const struct dataset *test = NULL;
    ck_assert(site_bind(sites.sites[1], sites.schema, &sites.datasets[1], &test, &sites.error));
    ck_assert_str_eq(sites_rows(&sites, 1), "4: 1 0 1");
    ck_assert_str_eq(sites_rows(&sites, 0), "1: 1 1 0 0; 3: 1 3 1 0; 5: 1 5 0 0");
    sites_free(&sites);
    options_free(&options);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, tables_as_people_save_them_read_alike, 0, COUNT_OF(SAME_ROWS));
    tcase_add_loop_test(tests, faults_name_the_line_and_the_cause, 0, COUNT_OF(FAULTS));
    tcase_add_test(tests, outcomes_must_suit_the_loss);
    tcase_add_loop_test(tests, options_settle_what_the_file_does_not, 0, COUNT_OF(WITH_OPTION));
    tcase_add_test(tests, dealt_parts_count_their_own_rows_and_can_be_bound_again);
}
