#include <string.h>

#include "common/options/parse.h"
#include "tests/unit/runner.h"

static const struct option_use USES[] = {{.id = OPTION_CLIENTS, .fallback = "4"}};
static const struct command TOOL = {.name = "n3pc tool",
                                    .usage = "FILE [FILE]\n--help",
                                    .groups = OPTIONS_JOB,
                                    .uses = USES,
                                    .use_count = COUNT_OF(USES),
                                    .least_operands = 1,
                                    .most_operands = 2};

/* Both lists end with NULL. */
struct call {
    const char *arguments[10];
    const char *environment[6];
};

static bool parse(const struct call *call, struct options *options, struct error *error)
{
    size_t count = 0;
    while (call->arguments[count] != NULL) {
        count++;
    }
    return options_parse(&TOOL, call->arguments, count, call->environment, options, error);
}

START_TEST(every_option_has_a_row_and_a_name_of_its_own)
{
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        const struct option_row *row = option_row(id);
        ck_assert(row->name != NULL && option_find(row->name) == id);
        ck_assert_msg(row->help[strlen(row->help) - 1] == '.', "the help of --%s", row->name);
    }
}
END_TEST

START_TEST(options_and_operands_mix)
{
    const struct call call = {.arguments = {"--intercept", "a", "--lambda", "-1", "--tol=1=2",
                                            "--monitor=off", "--", "--seed"}};
    struct options options;
    struct error error;
    ck_assert(parse(&call, &options, &error));
    ck_assert(option_flag(&options, OPTION_INTERCEPT));
    ck_assert(option_given(&options, OPTION_MONITOR) && !option_flag(&options, OPTION_MONITOR));
    ck_assert_str_eq(option_text(&options, OPTION_LAMBDA), "-1");
    ck_assert_str_eq(option_text(&options, OPTION_TOL), "1=2");
    ck_assert_str_eq(option_text(&options, OPTION_CLIENTS), "4");
    ck_assert(!option_given(&options, OPTION_CLIENTS) && options.operand_count == 2);
    ck_assert_str_eq(options.operands[1], "--seed");
    options_free(&options);
}
END_TEST

START_TEST(the_environment_yields_to_the_command_line)
{
    const struct call call = {
        {"a", "--seed", "1"},
        {"N3PC_SEED=2", "N3PC_MAX_ROUNDS=3", "N3PC_TOL=", "N3PC_DATA=x", "N3PC_SERVER_PORT=y"}};
    struct options options;
    struct error error;
    ck_assert(parse(&call, &options, &error));
    ck_assert_str_eq(option_text(&options, OPTION_SEED), "1");
    ck_assert(!option_given(&options, OPTION_TOL) && !option_given(&options, OPTION_DATA));

    uint64_t count = 0;
    ck_assert(option_count(&options, OPTION_MAX_ROUNDS, 3, 3, &count, &error) && count == 3);
    ck_assert(!option_count(&options, OPTION_MAX_ROUNDS, 4, 9, &count, &error));
    ck_assert_str_eq(error.message,
                     "--max-rounds 3 (from N3PC_MAX_ROUNDS): expected a whole number from 4 to 9");
    options_free(&options);
}
END_TEST

START_TEST(mistakes_are_named)
{
    static const struct {
        struct call call;
        const char *message;
    } CASES[] = {
        {{.arguments = {"--lamdba=1"}}, "unknown option --lamdba; did you mean --lambda?"},
        {{.arguments = {"--tolerance"}}, "unknown option --tolerance; did you mean --tol?"},
        {{.arguments = {"-seed", "1"}}, "unknown option -seed; did you mean --seed?"},
        {{.arguments = {"--colour"}}, "unknown option --colour; see 'n3pc tool --help'"},
        {{.arguments = {"--tcp"}}, "--tcp is not an option of n3pc tool; see 'n3pc tool --help'"},
        {{.arguments = {"--start", "--monitor"}}, "--start needs a value: FILE"},
        {{.arguments = {"--line-search", "no!"}}, "--line-search no!: expected on or off"},
        {{.arguments = {"--monitor"}}, "an argument is missing; usage: n3pc tool FILE [FILE]"},
        {{.arguments = {"a", "b", "c"}}, "unexpected argument 'c'; see 'n3pc tool --help'"},
        {{{"a"}, {"N3PC_LAMDA=1"}}, "N3PC_LAMDA: unknown option --lamda; did you mean --lambda?"},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct options options;
        struct error error;
        ck_assert(!parse(&CASES[i].call, &options, &error) && error.kind == ERROR_INPUT);
        ck_assert_str_eq(error.message, CASES[i].message);
        options_free(&options);
    }
}
END_TEST

START_TEST(values_are_checked_when_they_are_read)
{
    struct options options;
    struct error error;
    struct logger logger;
    double number = 0;
    options_init(&options);
    ck_assert(option_number(&options, OPTION_TOL, 0, 1, &number, &error) && number == 1e-9);
    ck_assert(!option_number(&options, OPTION_TOL, 0.5, 1, &number, &error));
    ck_assert_str_eq(error.message, "--tol 1e-9: expected a number from 0.5 to 1");
    ck_assert(!option_number(&options, OPTION_LAMBDA, 0, 1, &number, &error));
    ck_assert_str_eq(error.message, "--lambda is required");
    option_set(&options, OPTION_LOG_LEVEL, "loud");
    ck_assert(!options_logger(&options, &logger, &error));
    ck_assert_str_eq(error.message, "--log-level loud: expected debug, info, warning or error");
    options_free(&options);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, every_option_has_a_row_and_a_name_of_its_own);
    tcase_add_test(tests, options_and_operands_mix);
    tcase_add_test(tests, the_environment_yields_to_the_command_line);
    tcase_add_test(tests, mistakes_are_named);
    tcase_add_test(tests, values_are_checked_when_they_are_read);
}
