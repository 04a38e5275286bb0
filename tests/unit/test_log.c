#include <stdlib.h>
#include <string.h>

#include <jansson.h>

#include "common/util/log.h"
#include "tests/unit/runner.h"

/* What a debug line and then a warning leave in the log; to be freed. */
static char *logged(bool json)
{
    char *text = NULL;
    size_t size = 0;
    const struct logger logger = {open_memstream(&text, &size), LOG_INFO, json, false};
    log_write(&logger, LOG_DEBUG, NULL, "dropped");
    log_write(&logger, LOG_WARNING, "z\xFCrich", "%s", "one\n\"line\"");
    fclose(logger.stream);
    return text;
}

START_TEST(a_text_entry_is_one_line)
{
    char *text = logged(false);
    ck_assert_uint_eq(strspn(text, "0123456789-T:.Z"), strlen("2024-01-31T12:00:00.000Z"));
    ck_assert_str_eq(strchr(text, 'Z'), "Z warning z\\xfcrich: one\\x0a\"line\"\n");
    free(text);
}
END_TEST

START_TEST(a_json_entry_is_one_object)
{
    char *text = logged(true);
    json_t *entry = json_loads(text, 0, NULL);
    const char *time = NULL;
    const char *level = NULL;
    const char *peer = NULL;
    const char *message = NULL;
    ck_assert_int_eq(json_unpack(entry, "{s:s, s:s, s:s, s:s !}", "time", &time, "level", &level,
                                 "peer", &peer, "message", &message),
                     0);
    ck_assert_str_eq(level, "warning");
    ck_assert_str_eq(peer, "z\\xfcrich");
    ck_assert_str_eq(message, "one\\x0a\"line\"");
    json_decref(entry);
    free(text);
}
END_TEST

START_TEST(colour_needs_a_terminal_that_wants_it)
{
    FILE *terminal = fopen("/dev/ptmx", "r+");
    FILE *file = tmpfile();
    ck_assert(terminal != NULL && file != NULL);
    setenv("TERM", "xterm", 1);
    unsetenv("NO_COLOR");
    ck_assert(log_colour_suits(terminal) && !log_colour_suits(file));
    setenv("NO_COLOR", "1", 1);
    ck_assert(!log_colour_suits(terminal));
    fclose(terminal);
    fclose(file);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_text_entry_is_one_line);
    tcase_add_test(tests, a_json_entry_is_one_object);
    tcase_add_test(tests, colour_needs_a_terminal_that_wants_it);
}
