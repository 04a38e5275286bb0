/* A federation's own certificate authority: it signs certificates and revocation lists. */
#ifndef N3PC_CLI_KEYS_AUTHORITY_H
#define N3PC_CLI_KEYS_AUTHORITY_H

#include <stdbool.h>
#include <stddef.h>

#include "common/net/bundle.h"
#include "common/net/role.h"
#include "common/util/error.h"

/* An authority is a bundle of its key and its own certificate. Free each result even on failure. */
bool authority_create(struct bundle *authority, struct error *error);

/* A new key and its certificate, which expires with the authority, in a bundle that trusts it. */
bool authority_issue(const struct bundle *authority, enum role role, const char *name,
                     struct bundle *party, struct error *error);

/* Replaces the lists in `revoked` with one that also holds each of `certificates`. */
bool authority_revoke(const struct bundle *authority, STACK_OF(X509) * certificates,
                      struct bundle *revoked, struct error *error);

#endif
