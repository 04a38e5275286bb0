/* A site's side of a secure job. Every reply of such a job is made here, from masked numbers and
 * names alone, and no transcript is ever used twice. */
#ifndef N3PC_CLIENT_SECURE_MASKER_H
#define N3PC_CLIENT_SECURE_MASKER_H

#include <stdbool.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "client/secure/trust.h"
#include "common/util/arena.h"
#include "common/util/error.h"

struct masker;

/* Draws a new key for a Welcome whose question is secure. The name and the trust must outlive the
 * masker. Every error here and below is fit to be sent to the server.
 * masker_destroy() wipes the secrets, and takes NULL too. */
bool masker_create(const char *name, const struct trust *trust, const N3pc__Welcome *welcome,
                   struct arena *scratch, struct masker **masker, struct error *error);
void masker_destroy(struct masker *masker);

/* Whether a Welcome has the nonce and the question that the masker was made for. */
bool masker_serves(const struct masker *masker, const N3pc__Welcome *welcome,
                   struct arena *scratch);

/* That Welcome's question, and what to answer it with. The masker owns both. */
const N3pc__Question *masker_question(const struct masker *masker);
const N3pc__Profile *masker_offer(const struct masker *masker);

enum masked_request {
    REQUEST_INVALID,
    REQUEST_REPEATED, /* the last one, byte for byte: send the last reply */
    REQUEST_ROSTER,   /* forget the job; call masker_pair(), masker_describe() and the next */
    REQUEST_AGAIN,    /* call masker_answer() */
    REQUEST_NUMBERS,  /* answer it as a plain one, pass that to masker_keep(), then as above */
};

/* Every request of the job must pass through here first. */
enum masked_request masker_admit(struct masker *masker, const N3pc__Request *request,
                                 struct arena *scratch, struct error *error);

/* Checks the roster, and derives a key for each of its members. */
bool masker_pair(struct masker *masker, const N3pc__Roster *roster, struct arena *scratch,
                 struct error *error);

/* Keeps the counts and sums of the site's whole profile, and borrows its names. */
bool masker_describe(struct masker *masker, const N3pc__Profile *profile, struct error *error);

/* Keeps the numbers of a plain reply, which itself must not be sent. */
bool masker_keep(struct masker *masker, const N3pc__Request *request, const N3pc__Reply *plain,
                 uint32_t dimension, struct error *error);

/* Masks the numbers that were last kept, once for each request that was admitted. The reply is made
 * in `scratch`. It fails on windows that do not fit them. */
bool masker_answer(struct masker *masker, const N3pc__Request *request, struct arena *scratch,
                   N3pc__Reply *reply, struct error *error);

#endif
