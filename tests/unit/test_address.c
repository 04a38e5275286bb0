#include "common/net/address.h"
#include "common/net/listener.h"
#include "common/util/memory.h"
#include "tests/unit/runner.h"

#include <string.h>

static struct address_list resolve(const char *text)
{
    struct endpoint endpoint;
    struct address_list list;
    struct error error;
    ck_assert(endpoint_parse(text, &endpoint, &error));
    ck_assert(endpoint_is_literal(&endpoint));
    ck_assert(endpoint_resolve(&endpoint, &list, &error));
    return list;
}

static const struct {
    const char *text;
    const char *first;
    size_t count;
    bool loopback;
} LITERALS[] = {
    {"127.0.0.1:80", "127.0.0.1:80", 1, true},
    {"127.9.8.7:65535", "127.9.8.7:65535", 1, true},
    {"LocalHost:7", "127.0.0.1:7", 2, true},
    {"[0:0::1]:7", "[::1]:7", 1, true},
    {"[::ffff:127.0.0.1]:7", "[::ffff:127.0.0.1]:7", 1, true},
    {"[::ffff:128.0.0.1]:7", "[::ffff:128.0.0.1]:7", 1, false},
    {"128.0.0.1:7", "128.0.0.1:7", 1, false},
    {"0.0.0.0:7", "0.0.0.0:7", 1, false},
    {"[::]:7", "[::]:7", 1, false},
    {":7", "0.0.0.0:7", 2, false},
};

START_TEST(literals_resolve_without_a_name_server)
{
    const struct address_list list = resolve(LITERALS[_i].text);
    const struct address_text first = address_format(&list.items[0]);
    struct error error;
    ck_assert_uint_eq(list.count, LITERALS[_i].count);
    ck_assert_str_eq(first.text, LITERALS[_i].first);
    ck_assert(address_list_require_loopback(&list, &error) == LITERALS[_i].loopback);
}
END_TEST

static const struct {
    const char *text;
    const char *complaint;
} MISTAKES[] = {
    {"", "HOST:PORT"},      {"7310", "HOST:PORT"}, {"[::1]", "HOST:PORT"},
    {"::1:80", "brackets"}, {"host:", "port"},     {"host:65536", "port"},
    {"host:-1", "port"},    {"host:http", "port"}, {"tcp://host:80", "HOST:PORT"},
};

START_TEST(a_mistake_is_named)
{
    struct endpoint endpoint;
    struct error error;
    ck_assert(!endpoint_parse(MISTAKES[_i].text, &endpoint, &error));
    ck_assert_ptr_nonnull(strstr(error.message, MISTAKES[_i].complaint));
}
END_TEST

START_TEST(a_port_that_was_given_out_is_then_taken)
{
    const struct address_list wanted = resolve("localhost:0");
    struct listener first;
    struct listener second;
    struct error error;
    ck_assert(listener_open(&wanted, &first, &error));
    const uint16_t port = address_port(&first.addresses.items[0]);
    ck_assert_uint_ne(port, 0);
    ck_assert_uint_eq(address_port(&first.addresses.items[first.addresses.count - 1]), port);

    ck_assert(!listener_open(&first.addresses, &second, &error));
    ck_assert_ptr_nonnull(strstr(error.message, "in use"));
    listener_close(&first);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, literals_resolve_without_a_name_server, 0, COUNT_OF(LITERALS));
    tcase_add_loop_test(tests, a_mistake_is_named, 0, COUNT_OF(MISTAKES));
    tcase_add_test(tests, a_port_that_was_given_out_is_then_taken);
}
