#include <float.h>
#include <math.h>
#include <string.h>

#include "common/util/memory.h"
#include "common/util/number.h"
#include "common/util/random.h"
#include "tests/unit/runner.h"

START_TEST(numbers_are_written_briefly)
{
    static const struct {
        double value;
        const char *text;
    } CASES[] = {
        {0, "0"},       {100, "100"},     {-0.1, "-0.1"},     {0.1 + 0.2, "0.30000000000000004"},
        {1e-9, "1e-9"}, {1e100, "1e100"}, {5e-324, "5e-324"}, {-DBL_MAX, "-1.7976931348623157e308"},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        const struct number_text number = number_format(CASES[i].value);
        ck_assert_str_eq(number.text, CASES[i].text);
    }
}
END_TEST

START_TEST(any_finite_number_reads_back)
{
    struct random random = {1};
    for (int i = 0; i < 20000; i++) {
        const uint64_t bits = random_next(&random);
        double value = 0;
        double read = 0;
        memcpy(&value, &bits, sizeof value);
        const struct number_text number = number_format(value);
        if (isfinite(value) && !(number_parse(number.text, &read) && read == value)) {
            ck_abort_msg("%a became %s", value, number.text);
        }
    }
}
END_TEST

START_TEST(only_whole_decimal_texts_are_numbers)
{
    static const char *const TEXTS[] = {"",    " 1",    "1 ", "1,5", "0x10", "nan",
                                        "inf", "1e999", "1e", "--1", ".",    "1.2.3"};
    double value = 0;
    for (size_t i = 0; i < COUNT_OF(TEXTS); i++) {
        ck_assert_msg(!number_parse(TEXTS[i], &value), "took '%s'", TEXTS[i]);
    }
    ck_assert(number_parse("+.5E1", &value) && value == 5);
}
END_TEST

START_TEST(counts_stop_at_64_bits)
{
    static const char *const TEXTS[] = {"", "-1", "+1", "1.0", "1e3", "18446744073709551616"};
    uint64_t count = 0;
    for (size_t i = 0; i < COUNT_OF(TEXTS); i++) {
        ck_assert_msg(!number_parse_count(TEXTS[i], &count), "took '%s'", TEXTS[i]);
    }
    ck_assert(number_parse_count("18446744073709551615", &count) && count == UINT64_MAX);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, numbers_are_written_briefly);
    tcase_add_test(tests, any_finite_number_reads_back);
    tcase_add_test(tests, only_whole_decimal_texts_are_numbers);
    tcase_add_test(tests, counts_stop_at_64_bits);
}
