#include "client/secure/masks.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include <openssl/core_names.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/kdf.h>

#include "common/secure/entropy.h"

enum {
    SECRET_BYTES = 32,
    /* A stream goes through the cipher in pieces that stay in the cache, and fit an int. */
    CIPHER_BYTES = 1 << 14,
};

static const char PURPOSE[] = "n3pc masks 1";

struct secret {
    uint8_t bytes[SECRET_BYTES];
};

struct masks {
    EVP_PKEY *key;
    uint8_t public_key[OFFERED_KEY_BYTES];
    struct secret *shared; /* by place in the roster */
    size_t count;
    size_t own;
    EVP_MAC_CTX *mac;
    EVP_CIPHER_CTX *cipher;
};

struct hash hash_extend(struct hash start, struct bytes more)
{
    struct hash hash = {0};
    EVP_MD_CTX *context = memory_require(EVP_MD_CTX_new());
    crypto_require(EVP_DigestInit_ex2(context, EVP_sha256(), NULL) == 1 &&
                   EVP_DigestUpdate(context, start.bytes, sizeof start.bytes) == 1 &&
                   EVP_DigestUpdate(context, more.data, more.size) == 1 &&
                   EVP_DigestFinal_ex(context, hash.bytes, NULL) == 1);
    EVP_MD_CTX_free(context);
    return hash;
}

static OSSL_PARAM use_sha256(void)
{
    return OSSL_PARAM_construct_utf8_string(OSSL_ALG_PARAM_DIGEST, (char *)"SHA256", 0);
}

static OSSL_PARAM use_bytes(const char *name, const void *bytes, size_t size)
{
    return OSSL_PARAM_construct_octet_string(name, (void *)bytes, size);
}

struct masks *masks_create(void)
{
    struct masks *masks = memory_zeroed(1, sizeof *masks);
    size_t size = sizeof masks->public_key;
    masks->key = EVP_PKEY_Q_keygen(NULL, NULL, "X25519");
    crypto_require(masks->key != NULL &&
                   EVP_PKEY_get_raw_public_key(masks->key, masks->public_key, &size) == 1);

    EVP_MAC *hmac = EVP_MAC_fetch(NULL, "HMAC", NULL);
    crypto_require(hmac != NULL);
    masks->mac = memory_require(EVP_MAC_CTX_new(hmac));
    EVP_MAC_free(hmac);
    masks->cipher = memory_require(EVP_CIPHER_CTX_new());
    crypto_require(
        EVP_MAC_CTX_set_params(masks->mac, (OSSL_PARAM[]){use_sha256(), OSSL_PARAM_END}) == 1 &&
        EVP_EncryptInit_ex2(masks->cipher, EVP_aes_256_ctr(), NULL, NULL, NULL) == 1);
    return masks;
}

static void forget_peers(struct masks *masks)
{
    if (masks->shared != NULL) {
        OPENSSL_cleanse(masks->shared, masks->count * sizeof *masks->shared);
    }
    free(masks->shared);
    masks->shared = NULL;
    masks->count = 0;
}

void masks_destroy(struct masks *masks)
{
    if (masks != NULL) {
        forget_peers(masks);
        EVP_PKEY_free(masks->key); /* OpenSSL wipes what these three hold */
        EVP_MAC_CTX_free(masks->mac);
        EVP_CIPHER_CTX_free(masks->cipher);
        free(masks);
    }
}

struct bytes masks_public_key(const struct masks *masks)
{
    return (struct bytes){masks->public_key, sizeof masks->public_key};
}

/* What deriving the keys of one roster needs. OpenSSL takes longer to make these than to use them.
 */
struct pairing {
    EVP_PKEY_CTX *exchange;
    EVP_PKEY *peer;
    EVP_KDF_CTX *hkdf;
};

static struct pairing pairing_make(const struct masks *masks, const struct hash *salt)
{
    EVP_KDF *hkdf = EVP_KDF_fetch(NULL, "HKDF", NULL);
    crypto_require(hkdf != NULL);
    const struct pairing pairing = {
        .exchange = memory_require(EVP_PKEY_CTX_new_from_pkey(NULL, masks->key, NULL)),
        .peer = memory_require(EVP_PKEY_new_raw_public_key(EVP_PKEY_X25519, NULL, masks->public_key,
                                                           sizeof masks->public_key)),
        .hkdf = memory_require(EVP_KDF_CTX_new(hkdf)),
    };
    EVP_KDF_free(hkdf);
    const OSSL_PARAM settings[] = {
        use_sha256(), use_bytes(OSSL_KDF_PARAM_SALT, salt->bytes, sizeof salt->bytes),
        use_bytes(OSSL_KDF_PARAM_INFO, PURPOSE, strlen(PURPOSE)), OSSL_PARAM_END};
    crypto_require(EVP_PKEY_derive_init(pairing.exchange) == 1 &&
                   EVP_KDF_CTX_set_params(pairing.hkdf, settings) == 1);
    return pairing;
}

/* OpenSSL refuses the points of small order, whose secret is 0 whatever our key is. */
static bool derive(const struct pairing *pairing, ProtobufCBinaryData key, struct secret *shared)
{
    struct secret raw;
    size_t size = sizeof raw.bytes;
    const bool agreed = EVP_PKEY_set1_encoded_public_key(pairing->peer, key.data, key.len) == 1 &&
                        EVP_PKEY_derive_set_peer_ex(pairing->exchange, pairing->peer, 0) == 1 &&
                        EVP_PKEY_derive(pairing->exchange, raw.bytes, &size) == 1;
    if (agreed) {
        const OSSL_PARAM input[] = {use_bytes(OSSL_KDF_PARAM_KEY, raw.bytes, size), OSSL_PARAM_END};
        crypto_require(EVP_KDF_derive(pairing->hkdf, shared->bytes, sizeof shared->bytes, input) ==
                       1);
    }
    OPENSSL_cleanse(&raw, sizeof raw);
    return agreed;
}

bool masks_pair(struct masks *masks, const N3pc__Roster *roster, size_t own, struct hash salt,
                struct error *error)
{
    forget_peers(masks);
    masks->shared = memory_zeroed(roster->n_offers, sizeof *masks->shared);
    masks->count = roster->n_offers;
    masks->own = own;
    const struct pairing pairing = pairing_make(masks, &salt);
    size_t peer = 0;
    while (peer < masks->count &&
           (peer == own || derive(&pairing, roster->offers[peer]->key, &masks->shared[peer]))) {
        peer++;
    }
    EVP_PKEY_CTX_free(pairing.exchange);
    EVP_PKEY_free(pairing.peer);
    EVP_KDF_CTX_free(pairing.hkdf);
    if (peer < masks->count) {
        ERR_clear_error();
        forget_peers(masks);
        return error_set(error, ERROR_PEER, "the key of '%s' keeps no secret", roster->names[peer]);
    }
    return true;
}

/* Each stream has a key of its own, so its counter can start at 0. */
static void write_stream(struct masks *masks, const struct secret *shared,
                         const struct hash *transcript, uint8_t *stream, size_t size)
{
    static const uint8_t ZEROS[CIPHER_BYTES] = {0};
    struct secret key;
    size_t key_size = 0;
    crypto_require(EVP_MAC_init(masks->mac, shared->bytes, sizeof shared->bytes, NULL) == 1 &&
                   EVP_MAC_update(masks->mac, transcript->bytes, sizeof transcript->bytes) == 1 &&
                   EVP_MAC_final(masks->mac, key.bytes, &key_size, sizeof key.bytes) == 1 &&
                   EVP_EncryptInit_ex2(masks->cipher, NULL, key.bytes, ZEROS, NULL) == 1);
    OPENSSL_cleanse(&key, sizeof key);
    for (size_t done = 0; done < size; done += CIPHER_BYTES) {
        int length = size - done < CIPHER_BYTES ? (int)(size - done) : CIPHER_BYTES;
        crypto_require(EVP_EncryptUpdate(masks->cipher, stream + done, &length, ZEROS, length) ==
                       1);
    }
}

void masks_apply(struct masks *masks, struct hash transcript, struct long_sum *sum,
                 struct arena *scratch)
{
    crypto_require(masks->count > 1);
    uint64_t checksum = 0;
    const size_t size = sizeof checksum + sum->count * LONG_SUM_WORD_BYTES;
    uint8_t *stream = arena_take(scratch, size, 1);
    for (size_t peer = 0; peer < masks->count; peer++) {
        if (peer != masks->own) {
            write_stream(masks, &masks->shared[peer], &transcript, stream, size);
            memcpy(&checksum, stream, sizeof checksum);
            (masks->own < peer ? long_sum_add : long_sum_subtract)(sum, stream + sizeof checksum,
                                                                   le64toh(checksum));
        }
    }
    OPENSSL_cleanse(stream, size);
}
