#include "common/net/route.h"

#include <stdlib.h>
#include <string.h>

#include "common/net/tunnel.h"

static bool read_server(const struct options *options, struct route *route, struct error *error)
{
    if (!option_required(options, OPTION_SERVER, &route->server_text, error) ||
        !option_number(options, OPTION_RETRY_FOR, 0, 1e9, &route->retry_seconds, error)) {
        return false;
    }
    route->loopback_only =
        !option_given(options, OPTION_KEYS) && !option_flag(options, OPTION_INSECURE);
    if (!endpoint_parse(route->server_text, &route->server, error)) {
        return option_blame(options, OPTION_SERVER, error);
    }
    if (route->server.host[0] == '\0' || route->server.port == 0) {
        error_record(error, ERROR_INPUT, "it needs a host, and a port other than 0");
        return option_blame(options, OPTION_SERVER, error);
    }
    return true;
}

/* As in curl, the name in lower case comes first. */
static const char *variable(const char *lower, const char *upper)
{
    const char *value = getenv(lower);
    value = value != NULL && *value != '\0' ? value : getenv(upper);
    return value != NULL ? value : "";
}

/* The variable is set for other programs too, so one that will not do is no error. */
static void read_proxy_variable(struct route *route)
{
    const char *url = variable("https_proxy", "HTTPS_PROXY");
    struct error error;
    if (*url == '\0' || route->loopback_only ||
        proxy_is_excluded(variable("no_proxy", "NO_PROXY"), &route->server)) {
        return;
    }
    if (proxy_parse(url, &route->proxy, &error)) {
        route->proxy_use = PROXY_FIRST;
    } else {
        log_write(route->logger, LOG_WARNING, NULL, "HTTPS_PROXY is ignored: %s", error.message);
    }
}

static bool read_proxy(const struct options *options, struct route *route, struct error *error)
{
    const char *url = option_text(options, OPTION_PROXY);
    if (url == NULL) {
        read_proxy_variable(route);
    } else if (strcmp(url, "none") != 0) {
        route->proxy_use = PROXY_ALWAYS;
        return proxy_parse(url, &route->proxy, error) || error_wrap(error, "--proxy");
    }
    return true;
}

static bool read_keys(const struct options *options, struct route *route, struct error *error)
{
    const struct keyring_settings keys = {
        .path = option_text(options, OPTION_KEYS),
        .role = route->role,
        .server_name = option_text(options, OPTION_SERVER_NAME),
        .logger = route->logger,
    };
    if (keys.path == NULL && keys.server_name != NULL) {
        return error_set(error, ERROR_INPUT, "--server-name would be ignored without --keys");
    }
    return keys.path == NULL || keyring_open(&keys, &route->keyring, error);
}

bool route_from_options(const struct options *options, enum role role, const struct logger *logger,
                        struct route *route, struct error *error)
{
    *route = (struct route){.role = role, .logger = logger};
    return read_server(options, route, error) && read_proxy(options, route, error) &&
           read_keys(options, route, error);
}

void route_free(struct route *route)
{
    keyring_close(route->keyring);
    route->keyring = NULL;
}

bool route_is_immediate(const struct route *route)
{
    return route->proxy_use == PROXY_NEVER && endpoint_is_literal(&route->server);
}

static bool require_loopback(const struct endpoint *endpoint, struct error *error)
{
    struct address_list addresses;
    return endpoint_resolve(endpoint, &addresses, error) &&
           address_list_require_loopback(&addresses, error);
}

static bool find_tunnel(const struct route *route, struct route_start *start, struct error *error)
{
    if (route->loopback_only && !(require_loopback(&route->proxy.endpoint, error) &&
                                  require_loopback(&route->server, error))) {
        return false;
    }
    start->tunnel = tunnel_open(&route->proxy, &route->server, error);
    return start->tunnel >= 0;
}

/* Behind a proxy the server's name often does not resolve, and then only the proxy's answer counts.
 */
static bool prefer_tunnel(const struct route *route, struct route_start *start, struct error *error)
{
    const bool resolved = endpoint_resolve(&route->server, &start->addresses, error);
    if ((resolved && address_list_require_loopback(&start->addresses, error)) ||
        find_tunnel(route, start, error)) {
        return true;
    }
    start->proxy_failed = resolved;
    return resolved;
}

bool route_find(const struct route *route, struct route_start *start, struct error *error)
{
    *start = (struct route_start){.tunnel = -1};
    if (route->proxy_use == PROXY_ALWAYS) {
        return find_tunnel(route, start, error);
    }
    if (route->proxy_use == PROXY_FIRST) {
        return prefer_tunnel(route, start, error);
    }
    return endpoint_resolve(&route->server, &start->addresses, error) &&
           (!route->loopback_only || address_list_require_loopback(&start->addresses, error));
}
