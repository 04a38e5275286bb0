/* HOST:PORT as people write it, and the socket addresses that it stands for. */
#ifndef N3PC_COMMON_NET_ADDRESS_H
#define N3PC_COMMON_NET_ADDRESS_H

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/socket.h>

#include "common/util/error.h"

enum {
    HOST_SIZE = 256,
    MAX_ADDRESSES = 8, /* of one host; any more are ignored */
};

struct endpoint {
    char host[HOST_SIZE]; /* empty for every interface */
    uint16_t port;
};

union address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

struct address_list {
    union address items[MAX_ADDRESSES];
    size_t count;
};

struct address_text {
    char text[INET6_ADDRSTRLEN + sizeof "[]:65535"];
};

/* Reads "host:port", "[::1]:port" or ":port". */
bool endpoint_parse(const char *text, struct endpoint *endpoint, struct error *error);

/* Whether endpoint_resolve() answers at once, without asking a name server. */
bool endpoint_is_literal(const struct endpoint *endpoint);

/* "localhost" is the loopback address of both families, whatever /etc/hosts says. */
bool endpoint_resolve(const struct endpoint *endpoint, struct address_list *list,
                      struct error *error);

/* The rule for a party that has no keys: fails, and says what to do, unless all are loopback. */
bool address_list_require_loopback(const struct address_list *list, struct error *error);

/* Each takes an address of either family. Ports are in the host's byte order, and the text is one
 * that endpoint_parse() reads. */
bool address_equal(const union address *a, const union address *b);
socklen_t address_size(const union address *address);
uint16_t address_port(const union address *address);
void address_set_port(union address *address, uint16_t port);
struct address_text address_format(const union address *address);

#endif
