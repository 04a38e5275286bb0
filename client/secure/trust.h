/* What a site demands of a job and of its peers, and how it proves who it is to them.
 * A NULL trust has no keys and demands nothing. Every error is fit to be sent to the server. */
#ifndef N3PC_CLIENT_SECURE_TRUST_H
#define N3PC_CLIENT_SECURE_TRUST_H

#include <stdbool.h>

#include <n3pc.pb-c.h>

#include "common/data/names.h"
#include "common/options/options.h"
#include "common/util/arena.h"
#include "common/util/buffer.h"
#include "common/util/error.h"

struct trust;

/* Reads --keys, --require-secure and --peers, and borrows from the options. These errors are the
 * site's own. The trust is to be closed even after one, and trust_close() takes NULL too. */
bool trust_open(const struct options *options, struct trust **trust, struct error *error);
void trust_close(struct trust *trust);

/* For every question whose loss is known: before the site looks at its rows, with no columns for
 * ".", and again once it has them. */
bool trust_check_question(const struct trust *trust, const N3pc__Question *question,
                          struct names dot_columns, struct error *error);

/* Adds the certificate and the signature to an offer that has its key, in `arena`. `context` is a
 * hash of the nonce and the question. */
bool trust_sign(const struct trust *trust, struct bytes context, const char *name,
                struct arena *arena, N3pc__KeyOffer *offer, struct error *error);

/* Before the site says anything about its rows. The roster is well formed: it has this site's own
 * offer, at least three members, and no name or key twice. */
bool trust_check_roster(const struct trust *trust, struct bytes context, const N3pc__Roster *roster,
                        struct error *error);

#endif
