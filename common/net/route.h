/* How a site or an analyst reaches the server: its address, the keys, and any proxy. */
#ifndef N3PC_COMMON_NET_ROUTE_H
#define N3PC_COMMON_NET_ROUTE_H

#include <stdbool.h>

#include "common/net/keyring.h"
#include "common/net/proxy.h"
#include "common/options/options.h"

enum proxy_use {
    PROXY_NEVER,
    PROXY_FIRST,  /* HTTPS_PROXY: not for loopback, and a direct connection follows its failure */
    PROXY_ALWAYS, /* --proxy */
};

struct route {
    enum role role;
    const char *server_text; /* for messages; borrowed */
    struct endpoint server;
    struct keyring *keyring; /* NULL for plain TCP */
    bool loopback_only;
    double retry_seconds; /* for each outage */
    enum proxy_use proxy_use;
    struct proxy proxy;
    const struct logger *logger; /* borrowed; may be NULL */
};

/* Reads --server, --server-name, --keys, --insecure, --retry-for and --proxy, and HTTPS_PROXY and
 * NO_PROXY in either case. It borrows from the options. After a failure there is nothing to free.
 */
bool route_from_options(const struct options *options, enum role role, const struct logger *logger,
                        struct route *route, struct error *error);
void route_free(struct route *route);

/* Where one attempt to connect starts: a tunnel if there is one, or else the server's addresses. */
struct route_start {
    int tunnel; /* a socket that the caller takes over, or -1 */
    struct address_list addresses;
    bool proxy_failed; /* and the error says how, though the addresses are left to try */
};

/* Whether route_find() asks neither a name server nor a proxy, and so returns at once. */
bool route_is_immediate(const struct route *route);

/* Any thread may call it. Only after an ERROR_SYSTEM is another attempt of use. */
bool route_find(const struct route *route, struct route_start *start, struct error *error);

#endif
