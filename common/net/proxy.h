/* Which HTTP proxy, if any, leads to a server. It does no I/O. */
#ifndef N3PC_COMMON_NET_PROXY_H
#define N3PC_COMMON_NET_PROXY_H

#include <stdbool.h>

#include "common/net/address.h"
#include "common/util/error.h"

enum {
    CREDENTIAL_SIZE = 256
};

struct proxy {
    struct endpoint endpoint;
    char user[CREDENTIAL_SIZE]; /* empty for none */
    char password[CREDENTIAL_SIZE];
};

/* Reads "[http://][USER:PASSWORD@]HOST[:PORT][/]", with %XX in the user and the password.
 * The error never quotes the text, which may hold a password. */
bool proxy_parse(const char *url, struct proxy *proxy, struct error *error);

/* Whether a NO_PROXY list covers the server. Its entries, between commas or spaces, are "*", a
 * domain with all below it, an address or a range such as 10.0.0.0/8, and any may have a port. */
bool proxy_is_excluded(const char *list, const struct endpoint *server);

#endif
