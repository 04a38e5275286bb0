/* What a certificate says of its holder: name, role and dates. */
#ifndef N3PC_COMMON_NET_CERTIFICATE_H
#define N3PC_COMMON_NET_CERTIFICATE_H

#include <stdbool.h>

#include <openssl/x509.h>

#include "common/net/role.h"
#include "common/util/error.h"
#include "common/util/limits.h"

/* The extended key usage of an analyst. It stands in place of clientAuth, so that a server which
 * knows nothing of analysts does not take one for a site. */
#define ANALYST_USAGE "1.2.840.113556.1.8000.2554.10513.2297.3201.19190.48612.8382337.4052646"

struct certificate_name {
    char text[MAX_NAME_BYTES + 1];
};

/* The common name, or an empty text if that could not be a party's name. */
struct certificate_name certificate_name(const X509 *certificate);

/* By its common name or one of its DNS names. */
bool certificate_is_named(X509 *certificate, const char *name);

/* An analyst's certificate allows no other role. One that lists no extended key usage allows those
 * of server and site, and claims none. */
bool certificate_allows(X509 *certificate, enum role role);
bool certificate_claims(X509 *certificate, enum role role);

/* The error reads on from "the certificate ". */
bool certificate_check_dates(const X509 *certificate, struct error *error);

#endif
