#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/data/decimal.h"
#include "common/util/memory.h"
#include "common/util/random.h"
#include "tests/unit/runner.h"

static void assert_like_strtod(const char *text)
{
    const double expected = strtod(text, NULL);
    double value = 0;
    const bool parsed = decimal_parse(text, &value);
    if (parsed != (isfinite(expected) != 0) ||
        (parsed && (value != expected || signbit(value) != signbit(expected)))) {
        ck_abort_msg("%s gave %a instead of %a", text, value, expected);
    }
}

START_TEST(hard_cases_round_as_strtod_does)
{
    static const char *const TEXTS[] = {"0",
                                        "-0",
                                        "+1",
                                        ".5",
                                        "5.",
                                        "1E5",
                                        "0e999999999999",
                                        "1e22",
                                        "1e23",
                                        "1e309",
                                        "9007199254740993",
                                        "9007199254740992.5",
                                        "9007199254740993.0000000000000000001",
                                        "4503599627370496.5",
                                        "4503599627370497.5",
                                        "18446744073709551616",
                                        "9999999999999999999",
                                        "0.00000000000000000000000000000000000000001",
                                        "2.2250738585072011e-308",
                                        "4.9e-324",
                                        "2.4703282292062327e-324",
                                        "1.7976931348623157e308",
                                        "1.7976931348623159e308",
                                        "1e-400"};
    for (size_t i = 0; i < COUNT_OF(TEXTS); i++) {
        assert_like_strtod(TEXTS[i]);
    }
    char far_digit[1100];
    snprintf(far_digit, sizeof far_digit, "9007199254740993.%01000d", 1);
    assert_like_strtod(far_digit);
}
END_TEST

START_TEST(random_digits_round_as_strtod_does)
{
    struct random random = {1};
    for (int i = 0; i < 300000; i++) {
        char text[64];
        const uint32_t digits = 1 + random_below(&random, 22);
        const uint32_t point = random_below(&random, digits + 1);
        size_t used = 0;
        for (uint32_t k = 0; k < digits; k++) {
            text[used] = '.';
            used += k == point;
            text[used++] = (char)('0' + random_below(&random, 10));
        }
        snprintf(text + used, sizeof text - used, "e%d", (int)random_below(&random, 60) - 30);
        assert_like_strtod(text);
    }
}
END_TEST

START_TEST(other_text_is_not_a_number)
{
    static const char *const TEXTS[] = {"",    "-",    ".",  "e5",  "1e",    "1e+", "nan",
                                        "inf", "0x10", " 1", "1,5", "1.2.3", "--1"};
    double value = 0;
    for (size_t i = 0; i < COUNT_OF(TEXTS); i++) {
        ck_assert_msg(!decimal_parse(TEXTS[i], &value), "'%s' was read", TEXTS[i]);
    }
    ck_assert_str_eq(decimal_scan("-1,25;x", ',', &value), ";x");
    ck_assert_double_eq(value, -1.25);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, hard_cases_round_as_strtod_does);
    tcase_add_test(tests, random_digits_round_as_strtod_does);
    tcase_add_test(tests, other_text_is_not_a_number);
}
