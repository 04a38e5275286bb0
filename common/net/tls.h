/* One TLS 1.3 session, as a filter between byte buffers. It does no I/O. */
#ifndef N3PC_COMMON_NET_TLS_H
#define N3PC_COMMON_NET_TLS_H

#include <stdbool.h>

#include "common/net/keyring.h"
#include "common/util/buffer.h"
#include "common/util/error.h"

struct tls;

/* The keyring must outlive it. */
struct tls *tls_create(const struct keyring *keyring);
void tls_destroy(struct tls *tls);

/* Consumes all of `wire`, which is empty to start a client's handshake. What it held is appended to
 * `plain`, and what the peer must be sent, even after a failure, to `answer`. ERROR_PEER means that
 * one end will not accept the other, so that another attempt is useless. */
bool tls_receive(struct tls *tls, struct bytes wire, struct buffer *plain, struct buffer *answer,
                 struct error *error);

/* These append to `wire`, and append nothing once the session has failed. */
void tls_send(struct tls *tls, struct bytes plain, struct buffer *wire);
void tls_say_goodbye(struct tls *tls, struct buffer *wire);

/* The name in the peer's certificate; NULL until the handshake is complete. */
const char *tls_peer_name(const struct tls *tls);

/* By its certificate; false until the handshake is complete. */
bool tls_peer_is_analyst(const struct tls *tls);

/* An analyst's chain in DER, from its own certificate to the authority's. Empty for other peers. */
struct bytes tls_peer_certificates(const struct tls *tls);

/* By the keyring as it is now. */
bool tls_peer_is_revoked(struct tls *tls);

#endif
