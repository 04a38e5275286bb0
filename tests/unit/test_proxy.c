#include "common/net/proxy.h"
#include "common/util/memory.h"
#include "tests/unit/runner.h"

START_TEST(a_url_gives_host_port_and_credentials)
{
    struct proxy proxy;
    struct error error;
    ck_assert(proxy_parse("HTTP://ward%5C7:p@ss:%2f%@[::1]:3128/", &proxy, &error));
    ck_assert_str_eq(proxy.user, "ward\\7");
    ck_assert_str_eq(proxy.password, "p@ss:/%");
    ck_assert_str_eq(proxy.endpoint.host, "::1");
    ck_assert_uint_eq(proxy.endpoint.port, 3128);

    ck_assert(proxy_parse("gate.example", &proxy, &error));
    ck_assert_str_eq(proxy.user, "");
    ck_assert_uint_eq(proxy.endpoint.port, 80);

    static const char *const BAD[] = {"", "http://", "https://gate:1", "gate:0", "gate:x", ":80"};
    for (size_t i = 0; i < COUNT_OF(BAD); i++) {
        ck_assert_msg(!proxy_parse(BAD[i], &proxy, &error), "%s", BAD[i]);
    }
}
END_TEST

static const struct {
    const char *list;
    struct endpoint server;
    bool excluded;
} LISTS[] = {
    {"", {"hub.example", 7310}, false},
    {"*", {"10.1.2.3", 7310}, true},
    {" a.test,, HUB.example", {"hub.example", 7310}, true},
    {"example", {"hub.example", 7310}, true},
    {"*.example", {"hub.example", 7310}, true},
    {".hub.example", {"hub.example", 7310}, true},
    {"b.example", {"hub.example", 7310}, false},
    {"hub.example:7310", {"hub.example", 7310}, true},
    {"hub.example:443", {"hub.example", 7310}, false},
    {"10.1.2.3", {"10.1.2.3", 7310}, true},
    {"2.3", {"10.1.2.3", 7310}, false},
    {"172.16.0.0/12", {"172.31.0.9", 7310}, true},
    {"172.16.0.0/12", {"172.32.0.9", 7310}, false},
    {"fd00::/8", {"fd12::1", 7310}, true},
    {"[fd12:0::1]", {"fd12::1", 7310}, true},
};

START_TEST(no_proxy_covers_domains_addresses_and_ranges)
{
    ck_assert(proxy_is_excluded(LISTS[_i].list, &LISTS[_i].server) == LISTS[_i].excluded);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_url_gives_host_port_and_credentials);
    tcase_add_loop_test(tests, no_proxy_covers_domains_addresses_and_ranges, 0,
                        (int)COUNT_OF(LISTS));
}
