/* A key file: one party's key and certificate, the authorities that it trusts and their revocation
 * lists, as PEM blocks in any order. A list may also be in DER form, and text may stand between. */
#ifndef N3PC_COMMON_NET_BUNDLE_H
#define N3PC_COMMON_NET_BUNDLE_H

#include <stdbool.h>
#include <sys/types.h>

#include <openssl/x509.h>

#include "common/util/error.h"

struct bundle {
    EVP_PKEY *key;
    X509 *own; /* the certificate of that key */
    STACK_OF(X509) * others;
    STACK_OF(X509_CRL) * revocations;
};

/* A whole key file. */
bool bundle_read(const char *path, struct bundle *bundle, struct error *error);

/* Only the certificates and revocation lists of a file, which need hold no key. */
bool bundle_read_public(const char *path, struct bundle *bundle, struct error *error);

/* Writes the parts that are not NULL, atomically and durably. */
bool bundle_write(const char *path, const struct bundle *bundle, mode_t mode, struct error *error);

/* Whether its lists revoke the certificate, or any of a chain. */
bool bundle_revokes(const struct bundle *bundle, X509 *certificate);
bool bundle_revokes_any(const struct bundle *bundle, STACK_OF(X509) * chain);

/* Whether they hold a revocation that is dated at that time or later. */
bool bundle_revokes_since(const struct bundle *bundle, time_t time);

/* Leaves it zeroed. */
void bundle_free(struct bundle *bundle);

/* Why the last call of OpenSSL on this thread failed. */
const char *openssl_reason(void);

#endif
