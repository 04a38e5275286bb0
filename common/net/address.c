#include "common/net/address.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/util/number.h"

bool endpoint_parse(const char *text, struct endpoint *endpoint, struct error *error)
{
    const char *colon = strrchr(text, ':');
    if (colon == NULL || strchr(colon, ']') != NULL || strchr(text, '/') != NULL) {
        return error_set(error, ERROR_INPUT, "expected HOST:PORT, such as localhost:7310");
    }
    size_t length = (size_t)(colon - text);
    if (length >= 2 && text[0] == '[' && text[length - 1] == ']') {
        text++;
        length -= 2;
    } else if (memchr(text, ':', length) != NULL) {
        return error_set(error, ERROR_INPUT, "an IPv6 address goes in brackets, as in [::1]:7310");
    }
    if (length >= HOST_SIZE) {
        return error_set(error, ERROR_INPUT, "the host's name is too long");
    }
    uint64_t port = 0;
    if (!number_parse_count(colon + 1, &port) || port > UINT16_MAX) {
        return error_set(error, ERROR_INPUT, "the port must be a number up to %d", UINT16_MAX);
    }
    *endpoint = (struct endpoint){.port = (uint16_t)port};
    memcpy(endpoint->host, text, length);
    return true;
}

static void add(struct address_list *list, union address address, uint16_t port)
{
    address_set_port(&address, port);
    for (size_t i = 0; i < list->count; i++) {
        if (address_equal(&list->items[i], &address)) {
            return;
        }
    }
    if (list->count < MAX_ADDRESSES) {
        list->items[list->count++] = address;
    }
}

static bool add_numeric(struct address_list *list, const char *host, uint16_t port)
{
    union address address = {.v6 = {.sin6_family = AF_INET6}};
    if (inet_pton(AF_INET, host, &address.v4.sin_addr) == 1) {
        address.v4.sin_family = AF_INET;
    } else if (inet_pton(AF_INET6, host, &address.v6.sin6_addr) != 1) {
        return false;
    }
    add(list, address, port);
    return true;
}

static bool resolve_literal(const struct endpoint *endpoint, struct address_list *list)
{
    const uint16_t port = endpoint->port;
    list->count = 0;
    if (endpoint->host[0] == '\0') {
        return add_numeric(list, "0.0.0.0", port) && add_numeric(list, "::", port);
    }
    if (strcasecmp(endpoint->host, "localhost") == 0) {
        return add_numeric(list, "127.0.0.1", port) && add_numeric(list, "::1", port);
    }
    return add_numeric(list, endpoint->host, port);
}

bool endpoint_is_literal(const struct endpoint *endpoint)
{
    struct address_list list;
    return resolve_literal(endpoint, &list);
}

bool endpoint_resolve(const struct endpoint *endpoint, struct address_list *list,
                      struct error *error)
{
    if (resolve_literal(endpoint, list)) {
        return true;
    }
    const struct addrinfo wanted = {.ai_socktype = SOCK_STREAM};
    struct addrinfo *found = NULL;
    const int status = getaddrinfo(endpoint->host, NULL, &wanted, &found);
    if (status != 0) {
        return error_set(error, ERROR_SYSTEM, "cannot resolve %s: %s", endpoint->host,
                         gai_strerror(status));
    }
    for (const struct addrinfo *each = found; each != NULL; each = each->ai_next) {
        union address address;
        memcpy(&address, each->ai_addr, each->ai_addrlen);
        add(list, address, endpoint->port);
    }
    freeaddrinfo(found);
    return true;
}

static bool is_loopback(const union address *address)
{
    if (address->any.sa_family == AF_INET) {
        return ntohl(address->v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    }
    const struct in6_addr *host = &address->v6.sin6_addr;
    return IN6_IS_ADDR_LOOPBACK(host) ||
           (IN6_IS_ADDR_V4MAPPED(host) && host->s6_addr[12] == IN_LOOPBACKNET);
}

bool address_list_require_loopback(const struct address_list *list, struct error *error)
{
    for (size_t i = 0; i < list->count; i++) {
        if (!is_loopback(&list->items[i])) {
            return error_set(error, ERROR_INPUT,
                             "%s is not a loopback address: give --keys (see 'n3pc keys --help'), "
                             "or --insecure to do without encryption and access control",
                             address_format(&list->items[i]).text);
        }
    }
    return true;
}

bool address_equal(const union address *a, const union address *b)
{
    return strcmp(address_format(a).text, address_format(b).text) == 0;
}

socklen_t address_size(const union address *address)
{
    return address->any.sa_family == AF_INET ? sizeof address->v4 : sizeof address->v6;
}

uint16_t address_port(const union address *address)
{
    return ntohs(address->any.sa_family == AF_INET ? address->v4.sin_port : address->v6.sin6_port);
}

void address_set_port(union address *address, uint16_t port)
{
    if (address->any.sa_family == AF_INET) {
        address->v4.sin_port = htons(port);
    } else {
        address->v6.sin6_port = htons(port);
    }
}

struct address_text address_format(const union address *address)
{
    struct address_text result;
    char host[INET6_ADDRSTRLEN];
    if (address->any.sa_family == AF_INET) {
        inet_ntop(AF_INET, &address->v4.sin_addr, host, sizeof host);
        snprintf(result.text, sizeof result.text, "%s:%hu", host, address_port(address));
    } else {
        inet_ntop(AF_INET6, &address->v6.sin6_addr, host, sizeof host);
        snprintf(result.text, sizeof result.text, "[%s]:%hu", host, address_port(address));
    }
    return result;
}
