/* A daemon's --keys file, kept up to date while it runs, and its judgement of peers. */
#ifndef N3PC_COMMON_NET_KEYRING_H
#define N3PC_COMMON_NET_KEYRING_H

#include <stdbool.h>
#include <time.h>

#include <openssl/x509.h>

#include "common/net/role.h"
#include "common/util/buffer.h"
#include "common/util/error.h"
#include "common/util/log.h"

struct keyring;

/* It borrows the texts and the logger. */
struct keyring_settings {
    const char *path;
    enum role role;
    const char *server_name; /* the only server that a site or analyst accepts; NULL for any */
    bool admits_analysts;    /* a server's handshake turns them away otherwise */
    const struct logger *logger;
};

/* Fails, naming the file, unless it holds a key and a certificate for the role, and an authority.
 * keyring_close() takes NULL too. */
bool keyring_open(const struct keyring_settings *settings, struct keyring **keyring,
                  struct error *error);
void keyring_close(struct keyring *keyring);

/* Reads the file again if it has changed. If it is now unusable, the old keys stay in force.
 * Returns whether new ones are. */
bool keyring_refresh(struct keyring *keyring);

/* Rises whenever the keys in force change. */
unsigned keyring_edition(const struct keyring *keyring);

/* The name in this party's own certificate. */
const char *keyring_name(const struct keyring *keyring);

/* For tls.c: a new session, which writes to `refusal` why it did not accept its peer. */
SSL *keyring_new_session(const struct keyring *keyring, struct error *refusal);

/* Whether the lists in force revoke any certificate of a peer's chain. */
bool keyring_revokes(const struct keyring *keyring, STACK_OF(X509) * chain);

/* The same for a chain that was accepted earlier, as tls_peer_certificates() gave it, and also true
 * if its authority is no longer trusted. Without a chain: whether any key has been revoked since
 * that time. Unlike the others, this may be called on any thread. */
bool keyring_shuts_out(struct keyring *keyring, struct bytes certificates, time_t accepted_at);

#endif
