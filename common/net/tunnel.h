/* A connection to a server through an HTTP proxy, by CONNECT. The proxy only passes bytes on, so
 * TLS still runs from end to end. */
#ifndef N3PC_COMMON_NET_TUNNEL_H
#define N3PC_COMMON_NET_TUNNEL_H

#include "common/net/proxy.h"

/* Returns a socket that leads to `server`, whose name the proxy resolves, or else -1. It blocks,
 * for a bounded time. ERROR_PEER means that the proxy forbids it, so that another attempt is
 * useless. The process must ignore SIGPIPE. */
int tunnel_open(const struct proxy *proxy, const struct endpoint *server, struct error *error);

#endif
