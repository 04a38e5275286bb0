#include "common/util/escape.h"
#include "common/util/memory.h"
#include "tests/unit/runner.h"

static void check_pairs(void (*escape)(struct buffer *, const char *),
                        const char *const (*pairs)[2], size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct buffer out = {0};
        escape(&out, pairs[i][0]);
        ck_assert_str_eq(buffer_text(&out), pairs[i][1]);
        buffer_free(&out);
    }
}

START_TEST(csv_cells_stay_text)
{
    static const char *const PAIRS[][2] = {
        {"", ""},
        {"age", "age"},
        {"-1", "-1"},
        {"+2.5e-3", "+2.5e-3"},
        {"=1+1", "'=1+1"},
        {"-1+1", "'-1+1"},
        {"@A1", "'@A1"},
        {" =1", "' =1"},
        {"a,b", "\"a,b\""},
        {"a;=1", "\"a;=1\""},
        {"a\nb", "\"a\nb\""},
        {"=\"a\"", "\"'=\"\"a\"\"\""},
    };
    check_pairs(escape_csv, PAIRS, COUNT_OF(PAIRS));
}
END_TEST

START_TEST(html_stays_text)
{
    static const char *const PAIRS[][2] = {
        {"<b a='1' c=\"2\">&", "&lt;b a=&#39;1&#39; c=&quot;2&quot;&gt;&amp;"},
        {"Zürich", "Zürich"},
        {"Z\xFCrich\x01", "Z\\xfcrich\\x01"},
    };
    check_pairs(escape_html, PAIRS, COUNT_OF(PAIRS));
}
END_TEST

START_TEST(a_line_holds_only_valid_printable_characters)
{
    static const char *const PAIRS[][2] = {
        {"é€😀", "é€😀"},
        {"\xF4\x8F\xBF\xBF", "\xF4\x8F\xBF\xBF"}, /* the last code point */
        {"a\n\033[2J\x7F", "a\\x0a\\x1b[2J\\x7f"},
        {"\xC2\x9B", "\\xc2\\x9b"},                   /* a terminal's CSI */
        {"\xC0\xAF", "\\xc0\\xaf"},                   /* overlong */
        {"\xE0\x9F\xBF", "\\xe0\\x9f\\xbf"},          /* overlong */
        {"\xED\xA0\x80", "\\xed\\xa0\\x80"},          /* a surrogate */
        {"\xF4\x90\x80\x80", "\\xf4\\x90\\x80\\x80"}, /* past the last */
        {"\xE2\x82", "\\xe2\\x82"},                   /* cut short */
    };
    check_pairs(escape_line, PAIRS, COUNT_OF(PAIRS));
    for (size_t i = 0; i < COUNT_OF(PAIRS); i++) {
        ck_assert(text_is_plain(PAIRS[i][0]) == (i < 2));
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, csv_cells_stay_text);
    tcase_add_test(tests, html_stays_text);
    tcase_add_test(tests, a_line_holds_only_valid_printable_characters);
}
