/* A site's secrets in a secure job: its own key, the key that it shares with each peer, and the
 * streams that come of them. All of the cryptography is OpenSSL's. */
#ifndef N3PC_CLIENT_SECURE_MASKS_H
#define N3PC_CLIENT_SECURE_MASKS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "common/secure/long_sum.h"
#include "common/util/buffer.h"
#include "common/util/error.h"
#include "common/wire/protocol.h"

struct hash {
    uint8_t bytes[32];
};

/* SHA-256 of one hash and then some bytes. */
struct hash hash_extend(struct hash start, struct bytes more);

struct masks;

/* Draws a new key from the system. masks_destroy() wipes every secret, and takes NULL too. */
struct masks *masks_create(void);
void masks_destroy(struct masks *masks);

/* OFFERED_KEY_BYTES long, and borrowed. */
struct bytes masks_public_key(const struct masks *masks);

/* Replaces the shared keys with those for this roster, in which the site is number `own` and every
 * key is OFFERED_KEY_BYTES long. It fails on a key that would give a known secret. */
bool masks_pair(struct masks *masks, const N3pc__Roster *roster, size_t own, struct hash salt,
                struct error *error);

/* Adds or subtracts each peer's stream, after masks_pair(). The caller must never use one
 * transcript for two long sums. */
void masks_apply(struct masks *masks, struct hash transcript, struct long_sum *sum,
                 struct arena *scratch);

#endif
