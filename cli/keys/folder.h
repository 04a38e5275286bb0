/* The folder in which `n3pc keys` keeps a federation's keys:
 *
 *   authority.pem    the authority's key and certificate
 *   server.pem       the server's key file, with a copy of the revocation list
 *   NAME.pem         the key file of a site or an analyst, until it is moved to them
 *   issued/NAME.crt  every certificate of that name, so that it can be revoked even then
 *   revoked.crl      the revocation list */
#ifndef N3PC_CLI_KEYS_FOLDER_H
#define N3PC_CLI_KEYS_FOLDER_H

#include <stdbool.h>

#include "common/net/role.h"
#include "common/util/error.h"

/* Each of these locks the folder, and says on standard output what it did and what to do next.
 * None replaces a key. */

/* Makes the folder, the authority and the server's key. Fails if either key is there. */
bool keys_init(const char *path, struct error *error);

/* Sites and analysts share one set of names. Fails while a key of that name is in force. */
bool keys_add(const char *path, const char *name, enum role role, struct error *error);

/* Revokes every key of that name. Fails if none was ever issued. */
bool keys_revoke(const char *path, const char *name, struct error *error);

#endif
