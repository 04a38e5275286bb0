/* What a certificate says of its holder: name, role and dates. */
#ifndef N3PC_COMMON_NET_CERTIFICATE_H
#define N3PC_COMMON_NET_CERTIFICATE_H

#include <stdbool.h>

#include <openssl/x509.h>

#include "common/net/role.h"
#include "common/util/error.h"
#include "common/util/limits.h"

struct certificate_name {
    char text[MAX_NAME_BYTES + 1];
};

/* The common name, or an empty text if that could not be a site's name. */
struct certificate_name certificate_name(const X509 *certificate);

/* By its common name or one of its DNS names. */
bool certificate_is_named(X509 *certificate, const char *name);

/* A certificate that lists no extended key usage allows both roles and claims neither. */
bool certificate_allows(X509 *certificate, enum role role);
bool certificate_claims(X509 *certificate, enum role role);

/* The error reads on from "the certificate ". */
bool certificate_check_dates(const X509 *certificate, struct error *error);

#endif
