#include "common/net/proxy.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/util/number.h"

enum {
    HTTP_PORT = 80,
    ENTRY_SIZE = HOST_SIZE + sizeof "[]:65535",
};

static const char SCHEME[] = "http://";

/* False if it does not fit. */
static bool unescape(const char *at, const char *end, char text[CREDENTIAL_SIZE])
{
    size_t size = 0;
    for (; at < end && size + 1 < CREDENTIAL_SIZE; size++) {
        if (end - at > 2 && at[0] == '%' && isxdigit((unsigned char)at[1]) &&
            isxdigit((unsigned char)at[2])) {
            text[size] = (char)strtol((const char[]){at[1], at[2], '\0'}, NULL, 16);
            at += 3;
        } else {
            text[size] = *at++;
        }
    }
    text[size] = '\0';
    return at == end;
}

/* "host:port", or else "host" with the `fallback` port. */
static bool parse_host(const char *text, size_t length, unsigned fallback,
                       struct endpoint *endpoint)
{
    char whole[ENTRY_SIZE];
    struct error unused;
    if (length == 0 || length >= HOST_SIZE) {
        return false;
    }
    static const char *const FORMS[][2] = {{"", ":"}, {"[", "]:"}};
    snprintf(whole, sizeof whole, "%.*s", (int)length, text);
    bool parsed = endpoint_parse(whole, endpoint, &unused);
    const char *const *form = FORMS[text[0] != '[' && strchr(whole, ':') != strrchr(whole, ':')];
    snprintf(whole, sizeof whole, "%s%.*s%s%u", form[0], (int)length, text, form[1], fallback);
    parsed = parsed || endpoint_parse(whole, endpoint, &unused);
    return parsed && endpoint->host[0] != '\0';
}

bool proxy_parse(const char *url, struct proxy *proxy, struct error *error)
{
    *proxy = (struct proxy){0};
    if (strncasecmp(url, SCHEME, strlen(SCHEME)) == 0) {
        url += strlen(SCHEME);
    } else if (strstr(url, "://") != NULL) {
        return error_set(error, ERROR_INPUT, "only a proxy that starts with http:// will do");
    }
    const char *sign = strrchr(url, '@');
    const char *host = sign != NULL ? sign + 1 : url;
    if (sign != NULL) {
        const char *colon = memchr(url, ':', (size_t)(sign - url));
        if (!unescape(url, colon != NULL ? colon : sign, proxy->user) ||
            !unescape(colon != NULL ? colon + 1 : sign, sign, proxy->password)) {
            return error_set(error, ERROR_INPUT, "a user or a password has at most %d bytes",
                             CREDENTIAL_SIZE - 1);
        }
    }
    const size_t length = strcspn(host, "/");
    return (strlen(host + length) <= 1 && parse_host(host, length, HTTP_PORT, &proxy->endpoint) &&
            proxy->endpoint.port != 0) ||
           error_set(error, ERROR_INPUT, "expected http://[USER:PASSWORD@]HOST:PORT");
}

static bool is_in_domain(const char *host, const char *domain)
{
    domain += strspn(domain, "*.");
    const size_t length = strlen(domain);
    const char *tail = host + (strlen(host) > length ? strlen(host) - length : 0);
    return strcasecmp(tail, domain) == 0 && (tail == host || tail[-1] == '.');
}

/* Both are numeric addresses of one family, which share their first `bits`. */
static bool is_in_range(const char *host, const char *start, size_t bits)
{
    const int family = strchr(start, ':') != NULL ? AF_INET6 : AF_INET;
    uint8_t a[sizeof(struct in6_addr)] = {0};
    uint8_t b[sizeof a] = {0};
    bool same = inet_pton(family, host, a) == 1 && inet_pton(family, start, b) == 1;
    for (size_t bit = 0; same && bit < smaller(bits, sizeof a * CHAR_BIT); bit++) {
        same = ((a[bit / CHAR_BIT] ^ b[bit / CHAR_BIT]) & (0x80U >> bit % CHAR_BIT)) == 0;
    }
    return same;
}

static bool entry_covers(const char *entry, size_t length, const struct endpoint *server)
{
    const char *slash = memchr(entry, '/', length);
    struct endpoint listed;
    if (!parse_host(entry, slash != NULL ? (size_t)(slash - entry) : length, server->port,
                    &listed) ||
        listed.port != server->port) {
        return false;
    }
    return strcmp(listed.host, "*") == 0 ||
           is_in_range(server->host, listed.host,
                       slash != NULL ? strtoul(slash + 1, NULL, 10) : SIZE_MAX) ||
           (!endpoint_is_literal(server) && is_in_domain(server->host, listed.host));
}

bool proxy_is_excluded(const char *list, const struct endpoint *server)
{
    for (size_t length = 0; *list != '\0'; list += length + strspn(list + length, ", ")) {
        length = strcspn(list, ", ");
        if (entry_covers(list, length, server)) {
            return true;
        }
    }
    return false;
}
