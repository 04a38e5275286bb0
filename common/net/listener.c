#include "common/net/listener.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

/* Returns 0 or the errno, and fills in the port. */
static int listen_on(union address *address, bool both_families, int *result)
{
    const int family = address->any.sa_family;
    const int descriptor = socket(family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (descriptor < 0) {
        return errno;
    }
    const int on = 1;
    const int v6_only = !both_families;
    /* So that a restarted server need not wait for its old connections to fade. */
    setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    if (family == AF_INET6) {
        setsockopt(descriptor, IPPROTO_IPV6, IPV6_V6ONLY, &v6_only, sizeof v6_only);
    }
    socklen_t size = address_size(address);
    if (bind(descriptor, &address->any, size) != 0 || listen(descriptor, SOMAXCONN) != 0 ||
        getsockname(descriptor, &address->any, &size) != 0) {
        const int cause = errno;
        close(descriptor);
        return cause;
    }
    *result = descriptor;
    return 0;
}

bool listener_open(const struct address_list *wanted, struct listener *listener,
                   struct error *error)
{
    struct address_list *bound = &listener->addresses;
    bound->count = 0;
    for (size_t i = 0; i < wanted->count; i++) {
        union address address = wanted->items[i];
        const bool any_port = address_port(&address) == 0;
        if (bound->count > 0) {
            address_set_port(&address, address_port(&bound->items[0]));
        }
        const int cause = listen_on(&address, wanted->count == 1, &listener->sockets[bound->count]);
        if (cause == 0) {
            bound->items[bound->count++] = address;
            continue;
        }
        const bool lacking = cause == EADDRNOTAVAIL || cause == EAFNOSUPPORT;
        error_record(error, lacking ? ERROR_INPUT : ERROR_SYSTEM, "cannot listen on %s: %s%s",
                     address_format(&address).text,
                     lacking ? "it is not an address of this machine" : strerror(cause),
                     cause == EACCES
                         ? "; a port below 1024 needs CAP_NET_BIND_SERVICE, which under "
                           "systemd the example low-port.conf gives"
                         : "");
        if (!lacking && !(any_port && bound->count > 0)) {
            listener_close(listener);
            return false;
        }
    }
    return bound->count > 0;
}

void listener_close(struct listener *listener)
{
    for (; listener->addresses.count > 0; listener->addresses.count--) {
        close(listener->sockets[listener->addresses.count - 1]);
    }
}
