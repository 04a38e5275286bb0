/* The folder in which `n3pc keys` keeps a federation's keys:
 *
 *   authority.pem    the authority's key and certificate
 *   server.pem       the server's key file, with a copy of the revocation list
 *   NAME.pem         a site's key file, until it is moved to the site
 *   issued/NAME.crt  every certificate of that name, so that it can be revoked even then
 *   revoked.crl      the revocation list */
#ifndef N3PC_CLI_KEYS_FOLDER_H
#define N3PC_CLI_KEYS_FOLDER_H

#include <stdbool.h>

#include "common/util/error.h"

/* Each says on standard output what it did and what to do next. None replaces a key. */
bool keys_init(const char *path, struct error *error);
bool keys_add(const char *path, const char *name, struct error *error);
bool keys_revoke(const char *path, const char *name, struct error *error);

#endif
