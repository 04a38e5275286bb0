#include <string.h>

#include "common/options/config.h"
#include "tests/unit/runner.h"

static const struct command SERVER = {.name = "n3pc-server", .groups = OPTIONS_JOB};

static void check_value(const char *text, enum option_id id, const char *expected)
{
    struct options options;
    struct error error = {0};
    options_init(&options);
    const bool read = config_parse(&SERVER, "a.ini", bytes_of_text(text), &options, &error);
    ck_assert_msg(read, "%s", error.message);
    ck_assert_str_eq(option_text(&options, id), expected);
    options_free(&options);
}

START_TEST(a_file_reads_alike_however_it_is_saved)
{
    static const char *const TEXTS[] = {
        "max-rounds=7",
        "\xEF\xBB\xBFmax-rounds = 7\r\n",
        "\xEF\xBB\xBF; a comment\r\n[job]\r\n\r\nmax-rounds = 7\r\n",
        "seed = 1\rmax-rounds = 7\r",
        "[n3pc]\n  seed = 1\n  max-rounds\t=\t7  \n",
        "# max-rounds = 1\nMAX_ROUNDS: 7 # a comment\n",
        "--max-rounds = \"7\" ; it's \"quoted\"",
        "max-rounds = '7'",
    };
    for (size_t i = 0; i < COUNT_OF(TEXTS); i++) {
        check_value(TEXTS[i], OPTION_MAX_ROUNDS, "7");
    }
}
END_TEST

START_TEST(a_formula_keeps_its_quotes_and_marks)
{
    static const char *const PAIRS[][2] = {
        {"formula = y ~ a:b + `bed #` + `x ; z` ; why", "y ~ a:b + `bed #` + `x ; z`"},
        {"formula = y == \"a ; b\" ~ x#1", "y == \"a ; b\" ~ x#1"},
        {"formula = \"y == 'no' ~ a ; b\"", "y == 'no' ~ a ; b"},
        {"formula = 'a' ~ 'b'", "'a' ~ 'b'"},
        {"formula = y ~ o'clock ; it's late", "y ~ o'clock"},
    };
    for (size_t i = 0; i < COUNT_OF(PAIRS); i++) {
        check_value(PAIRS[i][0], OPTION_FORMULA, PAIRS[i][1]);
    }
}
END_TEST

START_TEST(a_long_line_is_read_whole)
{
    struct buffer text = {0};
    buffer_append_text(&text, "formula = y ~ x");
    for (int i = 0; i < 3000; i++) {
        buffer_printf(&text, " + x%d", i);
    }
    const char *line = buffer_text(&text);
    check_value(line, OPTION_FORMULA, strchr(line, 'y'));
    buffer_free(&text);
}
END_TEST

START_TEST(a_command_reads_its_own_section_and_the_shared_ones)
{
    check_value("seed = 1\n[server]\nseed = 2\n[client]\nseed = 3\nnew = 1", OPTION_SEED, "2");
    check_value("[n3pc-server]\nseed = 2\n[main]\nseed = 1\n", OPTION_SEED, "2");
    check_value("data = a.svm\n[n3pc train]\nseed = 3\n", OPTION_SEED, "0");
    check_value("intercept = Yes", OPTION_INTERCEPT, "on");
}
END_TEST

START_TEST(errors_name_the_line)
{
    static const char *const PAIRS[][2] = {
        {"\r\n\r\nlamda = 1", "a.ini:3: unknown option --lamda; did you mean --lambda?"},
        {"seed = 1\nseed = 2", "a.ini:2: seed is already set on line 1"},
        {"[job\nlamda = 1", "a.ini:1: expected 'name = value' or '[section]'"},
        {"formula = y ~ a +\n  b", "a.ini:2: expected 'name = value' or '[section]'"},
        {"monitor = maybe", "--monitor maybe (from a.ini:1): expected on or off"},
        {"tol = ; none", "--tol '' (from a.ini:1): the value is empty"},
        {"[clinet]\nout = a", "a.ini:2: unknown section [clinet]; did you mean [client]?"},
        {"config = b.ini", "a.ini:1: one config file cannot name another"},
        {"[server]\ndata = a",
         "a.ini:2: --data is not an option of n3pc-server; see 'n3pc-server --help'"},
    };
    for (size_t i = 0; i < COUNT_OF(PAIRS); i++) {
        struct options options;
        struct error error;
        options_init(&options);
        ck_assert(!config_parse(&SERVER, "a.ini", bytes_of_text(PAIRS[i][0]), &options, &error));
        ck_assert_str_eq(error.message, PAIRS[i][1]);
        options_free(&options);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_file_reads_alike_however_it_is_saved);
    tcase_add_test(tests, a_formula_keeps_its_quotes_and_marks);
    tcase_add_test(tests, a_long_line_is_read_whole);
    tcase_add_test(tests, a_command_reads_its_own_section_and_the_shared_ones);
    tcase_add_test(tests, errors_name_the_line);
}
