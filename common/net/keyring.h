/* A daemon's --keys file, kept up to date while it runs, and its judgement of peers. */
#ifndef N3PC_COMMON_NET_KEYRING_H
#define N3PC_COMMON_NET_KEYRING_H

#include <stdbool.h>

#include <openssl/x509.h>

#include "common/net/role.h"
#include "common/util/error.h"
#include "common/util/log.h"

struct keyring;

/* It borrows the texts and the logger. */
struct keyring_settings {
    const char *path;
    enum role role;
    const char *server_name; /* for a site: the only server that it accepts, or NULL for any */
    const struct logger *logger;
};

bool keyring_open(const struct keyring_settings *settings, struct keyring **keyring,
                  struct error *error);
void keyring_close(struct keyring *keyring);

/* Reads the file again if it has changed. If it is now unusable, the old keys stay in force. */
void keyring_refresh(struct keyring *keyring);

/* Rises whenever the keys in force change. */
unsigned keyring_edition(const struct keyring *keyring);

/* The name in this party's own certificate. */
const char *keyring_name(const struct keyring *keyring);

/* For tls.c: a new session, which writes to `refusal` why it did not accept its peer. */
SSL *keyring_new_session(const struct keyring *keyring, struct error *refusal);
bool keyring_revokes(const struct keyring *keyring, STACK_OF(X509) * chain);

#endif
