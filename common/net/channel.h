/* What the bytes of one connection mean: frames, inside TLS or not. It does no I/O. */
#ifndef N3PC_COMMON_NET_CHANNEL_H
#define N3PC_COMMON_NET_CHANNEL_H

#include <stdbool.h>

#include "common/net/role.h"
#include "common/net/splitter.h"
#include "common/util/buffer.h"
#include "common/util/error.h"

struct keyring;
struct tls;

/* What the peer's first two bytes have shown. */
enum dialect {
    DIALECT_UNKNOWN,
    DIALECT_PERHAPS_TLS,
    DIALECT_TLS,
    DIALECT_PLAIN,
};

/* Set the first two fields and zero the rest. */
struct channel {
    enum role role;
    const struct keyring *keyring; /* NULL for plain TCP */
    enum dialect dialect;
    struct tls *tls;
    struct splitter frames;
};

/* Takes what arrived, which is nothing when a site has just connected. `answer` and the error are
 * those of tls_receive(). */
bool channel_receive(struct channel *channel, struct bytes wire, struct buffer *answer,
                     struct error *error);

/* Whether frames may flow. At the server, not before the peer has spoken. */
bool channel_is_ready(const struct channel *channel);

/* Each returns the bytes to send, which may lie in `scratch`. */
struct bytes channel_seal(struct channel *channel, struct bytes frame, struct buffer *scratch);
struct bytes channel_goodbye(struct channel *channel, struct buffer *scratch);

/* NULL and false without TLS. */
const char *channel_peer_name(const struct channel *channel);
bool channel_peer_is_revoked(struct channel *channel);

void channel_free(struct channel *channel);

#endif
