/* The serving server: the federation, joined to its folder of jobs and to a session for each run.
 */
#ifndef N3PC_SERVER_SERVE_SERVICE_H
#define N3PC_SERVER_SERVE_SERVICE_H

#include <stdbool.h>

#include "common/options/options.h"
#include "common/util/error.h"
#include "common/util/log.h"
#include "server/daemon.h"

struct service;

/* Reads the server's options, claims --out, and takes back the jobs that are stored there.
 * It borrows the keyring, which is NULL without --keys. */
bool service_open(const struct options *options, struct keyring *keyring,
                  const struct logger *logger, struct service **service, struct error *error);
void service_close(struct service *service);

/* For the daemon to drive. */
struct server_engine service_engine(struct service *service);

#endif
