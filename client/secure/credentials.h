/* A site's signature on its key offer, and the check of another's. Errors name no path. */
#ifndef N3PC_CLIENT_SECURE_CREDENTIALS_H
#define N3PC_CLIENT_SECURE_CREDENTIALS_H

#include <n3pc.pb-c.h>

#include "common/net/bundle.h"
#include "common/util/arena.h"
#include "common/util/buffer.h"

/* Sets the offer's certificate and signature, in `arena`. The signature binds the offer's key to
 * `name` and `context`. */
bool credentials_sign(const struct bundle *own, struct bytes context, const char *name,
                      struct arena *arena, N3pc__KeyOffer *offer, struct error *error);

/* By its role alone, and not by who issued it. */
bool credentials_are_a_site(X509 *certificate);

/* Checks that a site of that name, which `own` trusts and does not revoke, signed the offer for
 * this context. Returns its certificate, which is to be freed, or NULL. */
X509 *credentials_verify(const struct bundle *own, struct bytes context, const char *name,
                         const N3pc__KeyOffer *offer, struct error *error);

#endif
