#include "common/data/libsvm.h"
#include "tests/unit/sites.h"

#define LOGISTIC ask(N3PC__LOSS__LOGISTIC, "")

static const char *const SAME_ROWS[] = {
    "+1 1:0.5 3:2\n-1\n-1 2:1\n",
    "1 1:.5 3:2\r\n0\r\n0 2:1",
    "1 1:0.5 3:2\n\xEF\xBB\xBF-1\n-1 2:1\n\x1A",
    "2.0\t1:5e-1\t3:2 \r1 \r1 2:1\r",
    "\xEF\xBB\xBF# a: comment, too\n\n  1 qid:7 3:2 1:0.5 # 9:9\n-1 qid:7\n\n-1 2:1#x\n",
};

START_TEST(files_as_people_have_them_read_alike)
{
    struct sites sites;
    assert_fits(&sites, LOGISTIC, SAME_ROWS[_i], NULL);
    ck_assert_str_eq(sites_names(&sites), "1 2 3");
    ck_assert_str_eq(sites_rows(&sites, 0), "1: 0.5 0 2; 0: 0 0 0; 0: 0 1 0");
    sites_free(&sites);
}
END_TEST

static const char *const FAULTS[][2] = {
    {"", "a: the file is empty"},
    {"# only this\n\n", "a: the file is empty"},
    {"1 1:1\n\n0 2:nan\n", "a:3: '2:nan' is not finite"},
    {"1 1:-Inf\n", "a:1: '1:-Inf' is not finite"},
    {"1 1:1e999\n", "a:1: '1:1e999' is not finite"},
    {"1 1:1\r\nNaN 1:1\r\n", "a:2: 'NaN' is not a label: NaN"},
    {"1 2:1 1:1 2:3\n", "a:1: index 2 is repeated"},
    {"1 1:0,5 2:1,5\n", "a:1: '1:0,5' has a value that is not a number"},
    {"1 1:\n", "a:1: '1:' has a value"},
    {"1 -1:1\n", "a:1: '-1:1' is not index:value"},
    {"1 3\n", "a:1: '3' is not index:value"},
    {"1:1 2:1\n", "a:1: '1:1' starts the row, which has no label"},
    {"yes 1:1\nno 2:1\n", "a:1: 'yes' is not a label"},
    {"1,0 1:1\n", "a:1: '1,0' is not a label: a row has only one"},
    {"1 2147483648:1\n", "a:1: index 2147483648 is past the limit of 2147483647"},
    {"1 4294967297:1\n", "a:1: index 4294967297 is past the limit"},
    {"1 1:1\n0 1:1\n1.0 1:1\n2 1:1\n", "a:4: the logistic loss takes two labels"},
    {"1 1:1\n+1 1:2\n", "every row of every site has the label 1"},
    {"1\n0\n", "the model has no coefficients"},
    {"y,x\n1,2\n", "a: the data is a table, so the job needs --formula"},
};

START_TEST(faults_name_the_line_and_the_cause)
{
    assert_refused(LOGISTIC, FAULTS[_i][0], NULL, FAULTS[_i][1]);
}
END_TEST

START_TEST(the_job_must_suit_the_rows)
{
    assert_refused(ask(N3PC__LOSS__LOGISTIC, "y ~ x"), "1 1:1\n", NULL, "in LIBSVM format");
    assert_refused(ask(N3PC__LOSS__POISSON, ""), "1 1:1\n-2 1:1\n", NULL,
                   "a:2: a label has a negative value");
    assert_refused(LOGISTIC, "1 1:1\n-1 1:1\n", "0 1:1\n", "-1 at a, 1 at a, 0 at b");
}
END_TEST

START_TEST(sites_agree_on_features_and_labels)
{
    N3pc__Question question = LOGISTIC;
    question.intercept = true;
    struct sites sites;
    assert_fits(&sites, question, "10 0:3\n", "9.0 12:1\n");
    ck_assert_str_eq(sites_names(&sites), "(Intercept) 0 1 2 3 4 5 6 7 8 9 10 11 12");
    ck_assert_str_eq(sites_rows(&sites, 0), "1: 1 3 0 0 0 0 0 0 0 0 0 0 0 0");
    ck_assert_str_eq(sites_rows(&sites, 1), "0: 1 0 0 0 0 0 0 0 0 0 0 0 0 1");
    ck_assert_ptr_null(sites.datasets[1]->values);
    sites_free(&sites);

    assert_fits(&sites, ask(N3PC__LOSS__MULTINOMIAL, ""), "10 1:2\n-1 2:2\n", "2 1:1\n");
    ck_assert_str_eq(sites_names(&sites), "2/1 2/2 10/1 10/2");
    ck_assert_str_eq(sites_rows(&sites, 0), "2: 2 0; 0: 0 2");
    sites_free(&sites);

    assert_fits(&sites, ask(N3PC__LOSS__GAUSSIAN, ""), "0.25 1:2 2:3\n", NULL);
    ck_assert_uint_eq(sites.profiles[0].profile->n_classes, 0);
    ck_assert_str_eq(sites_rows(&sites, 0), "0.25: 2 3");
    sites_free(&sites);
}
END_TEST

static void deal_in_two(struct sites *sites, const char *text)
{
    struct options options = lenient_options();
    *sites = (struct sites){0};
    ck_assert(sites_add(sites, text, &options));
    ck_assert(site_deal(sites->sites[0], 2, sites->sites, &sites->error.local));
    sites->count = 2;
    options_free(&options);
}

START_TEST(dealt_parts_keep_every_row_and_its_line)
{
    struct sites sites;
    deal_in_two(&sites, "1 1:1\n\n2 1:2\n3 1:3\n2 2:4\n1 1:5\n");
    ck_assert(sites_agree(&sites, ask(N3PC__LOSS__GAUSSIAN, "")));
    ck_assert_str_eq(sites_rows(&sites, 0), "1: 1 0; 3: 3 0; 1: 5 0");
    ck_assert_str_eq(sites_rows(&sites, 1), "2: 2 0; 2: 0 4");
    ck_assert(!sites_agree(&sites, LOGISTIC));
    assert_says(sites.error.local.message, "a:4: the logistic loss takes two labels");
    sites_free(&sites);
}
END_TEST

/* Only the middle has values other than 1, and every chunk has lines that are not rows. */
START_TEST(chunks_join_into_one_set_of_rows)
{
    const size_t rows = 90000;
    struct buffer file = {0};
    for (size_t row = 0; row < rows; row++) {
        buffer_printf(&file, "%zu %zu:%d 900:1\r\n%s", row, row % 800, row == rows / 2 ? 7 : 1,
                      row % 1000 == 999 ? "# a:b\n" : "");
    }
    struct pool *pool = pool_create(3);
    struct text text;
    struct error error;
    struct samples samples;
    ck_assert(text_from_bytes("f", buffer_bytes(&file), &text, &error));
    ck_assert(libsvm_parse(&text, LIBSVM_TRAIN, pool, &samples, &error));
    ck_assert_uint_eq(samples.rows, rows);
    size_t right = 0;
    for (size_t row = 0; row < rows; row++) {
        right += samples.labels[row] == (double)row && samples.starts[row + 1] == 2 * row + 2 &&
                 samples.indices[2 * row] == row % 800 && samples.values[2 * row + 1] == 1 &&
                 samples.values[2 * row] == (row == rows / 2 ? 7 : 1) &&
                 samples.lines[row] == 1 + row + row / 1000;
    }
    ck_assert_uint_eq(right, rows);
    samples_free(&samples);
    text_free(&text);

    buffer_append_text(&file, "1 x");
    ck_assert(text_from_bytes("f", buffer_bytes(&file), &text, &error));
    ck_assert(!libsvm_parse(&text, LIBSVM_TRAIN, pool, &samples, &error));
    assert_says(error.message, "f:90091: 'x'");
    text_free(&text);
    buffer_free(&file);
    pool_destroy(pool);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, files_as_people_have_them_read_alike, 0, COUNT_OF(SAME_ROWS));
    tcase_add_loop_test(tests, faults_name_the_line_and_the_cause, 0, COUNT_OF(FAULTS));
    tcase_add_test(tests, the_job_must_suit_the_rows);
    tcase_add_test(tests, sites_agree_on_features_and_labels);
    tcase_add_test(tests, dealt_parts_keep_every_row_and_its_line);
    tcase_add_test(tests, chunks_join_into_one_set_of_rows);
}
