/* What the bytes of one connection mean: frames, inside TLS or not. It does no I/O. */
#ifndef N3PC_COMMON_NET_CONDUIT_H
#define N3PC_COMMON_NET_CONDUIT_H

#include <stdbool.h>

#include "common/net/role.h"
#include "common/net/splitter.h"
#include "common/util/buffer.h"
#include "common/util/error.h"

struct keyring;
struct tls;

/* What the peer's first two bytes have shown. */
enum peer_dialect {
    DIALECT_UNKNOWN,
    DIALECT_PERHAPS_TLS,
    DIALECT_TLS,
    DIALECT_PLAIN,
};

/* Set the first two fields and zero the rest. */
struct conduit {
    enum role role;
    const struct keyring *keyring; /* NULL for plain TCP */
    enum peer_dialect dialect;
    struct tls *tls;
    struct splitter frames;
};

/* Takes what arrived, which is nothing when this end has just connected. `answer` and the error are
 * those of tls_receive(). */
bool conduit_receive(struct conduit *conduit, struct bytes wire, struct buffer *answer,
                     struct error *error);

/* Whether frames may flow. At the server, not before the peer has spoken. */
bool conduit_is_ready(const struct conduit *conduit);

/* Each returns the bytes to send, which may lie in `scratch`. */
struct bytes conduit_seal(struct conduit *conduit, struct bytes frame, struct buffer *scratch);
struct bytes conduit_goodbye(struct conduit *conduit, struct buffer *scratch);

/* What the peer's certificate says, as in tls.h; NULL, false and empty without TLS. */
const char *conduit_peer_name(const struct conduit *conduit);
bool conduit_peer_is_analyst(const struct conduit *conduit);
struct bytes conduit_peer_certificates(const struct conduit *conduit);
bool conduit_peer_is_revoked(struct conduit *conduit);

void conduit_free(struct conduit *conduit);

#endif
