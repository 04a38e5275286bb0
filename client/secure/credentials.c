#include "client/secure/credentials.h"

#include <string.h>

#include <openssl/err.h>
#include <openssl/x509v3.h>

#include "common/net/certificate.h"

enum {
    MOST_CHAIN_LENGTH = 8
};

/* The same key signs for TLS, whose messages start with spaces, so neither can pass for the other.
 */
static const char PURPOSE[] = "n3pc key offer 1";

/* The context and the key have fixed sizes, and the texts end with NULs. */
static struct buffer statement(struct bytes context, const char *name, const N3pc__KeyOffer *offer)
{
    struct buffer text = {0};
    buffer_append(&text, PURPOSE, sizeof PURPOSE);
    buffer_append(&text, context.data, context.size);
    buffer_append(&text, name, strlen(name) + 1);
    buffer_append(&text, offer->key.data, offer->key.len);
    return text;
}

static void append_certificate(struct buffer *out, const X509 *certificate)
{
    uint8_t *der = NULL;
    const int size = i2d_X509(certificate, &der);
    buffer_append(out, memory_require(der), (size_t)size);
    OPENSSL_free(der);
}

/* As in TLS, the authorities that are not roots follow, since a peer may hold only the root. */
static ProtobufCBinaryData encode_chain(const struct bundle *own, struct arena *arena)
{
    struct buffer chain = {0};
    append_certificate(&chain, own->own);
    for (int i = 0, length = 1; i < sk_X509_num(own->others) && length < MOST_CHAIN_LENGTH; i++) {
        if (X509_self_signed(sk_X509_value(own->others, i), 0) != 1) {
            append_certificate(&chain, sk_X509_value(own->others, i));
            length++;
        }
    }
    const ProtobufCBinaryData encoded = {chain.size, arena_copy(arena, chain.data, chain.size, 1)};
    buffer_free(&chain);
    return encoded;
}

bool credentials_sign(const struct bundle *own, struct bytes context, const char *name,
                      struct arena *arena, N3pc__KeyOffer *offer, struct error *error)
{
    struct buffer text = statement(context, name, offer);
    EVP_MD_CTX *signer = memory_require(EVP_MD_CTX_new());
    ProtobufCBinaryData *signature = &offer->signature;
    signature->len = (size_t)EVP_PKEY_get_size(own->key);
    signature->data = arena_take(arena, signature->len, 1);
    offer->certificate = encode_chain(own, arena);
    ERR_clear_error();
    const bool is_signed =
        EVP_DigestSignInit(signer, NULL, NULL, NULL, own->key) == 1 &&
        EVP_DigestSign(signer, signature->data, &signature->len, text.data, text.size) == 1;
    EVP_MD_CTX_free(signer);
    buffer_free(&text);
    return is_signed ||
           error_set(error, ERROR_SYSTEM, "it cannot sign its key: %s", openssl_reason());
}

/* Empty unless all of the bytes are certificates. */
static STACK_OF(X509) * decode_chain(ProtobufCBinaryData encoded)
{
    STACK_OF(X509) *chain = memory_require(sk_X509_new_null());
    for (size_t taken = 0; taken < encoded.len;) {
        const uint8_t *at = encoded.data + taken;
        X509 *next = sk_X509_num(chain) < MOST_CHAIN_LENGTH
                         ? d2i_X509(NULL, &at, (long)(encoded.len - taken))
                         : NULL;
        if (next == NULL) {
            sk_X509_pop_free(chain, X509_free);
            return memory_require(sk_X509_new_null());
        }
        sk_X509_push(chain, next);
        taken = (size_t)(at - encoded.data);
    }
    return chain;
}

/* An X509_V_ code. Every authority of the key file is trusted, root or not, as it is for TLS. */
static int judge_chain(const struct bundle *own, STACK_OF(X509) * chain)
{
    X509_STORE_CTX *check = memory_require(X509_STORE_CTX_new());
    int verdict = X509_V_ERR_UNSPECIFIED;
    if (X509_STORE_CTX_init(check, NULL, sk_X509_value(chain, 0), chain) == 1 &&
        X509_STORE_CTX_set_purpose(check, X509_PURPOSE_SSL_CLIENT) == 1) {
        X509_STORE_CTX_set0_trusted_stack(check, own->others);
        X509_STORE_CTX_set_flags(check, X509_V_FLAG_PARTIAL_CHAIN);
        if (X509_verify_cert(check) == 1) {
            verdict = bundle_revokes_any(own, X509_STORE_CTX_get0_chain(check))
                          ? X509_V_ERR_CERT_REVOKED
                          : X509_V_OK;
        } else if (X509_STORE_CTX_get_error(check) != X509_V_OK) {
            verdict = X509_STORE_CTX_get_error(check);
        }
    }
    X509_STORE_CTX_free(check);
    return verdict;
}

static bool has_signed(const X509 *certificate, struct bytes context, const char *name,
                       const N3pc__KeyOffer *offer)
{
    struct buffer text = statement(context, name, offer);
    EVP_MD_CTX *verifier = memory_require(EVP_MD_CTX_new());
    const bool valid =
        EVP_DigestVerifyInit(verifier, NULL, NULL, NULL, X509_get0_pubkey(certificate)) == 1 &&
        EVP_DigestVerify(verifier, offer->signature.data, offer->signature.len, text.data,
                         text.size) == 1;
    EVP_MD_CTX_free(verifier);
    buffer_free(&text);
    return valid;
}

bool credentials_are_a_site(X509 *certificate)
{
    return certificate_allows(certificate, ROLE_SITE) && X509_check_ca(certificate) == 0;
}

static bool check_chain(const struct bundle *own, STACK_OF(X509) * chain, const char *name,
                        struct error *error)
{
    X509 *certificate = sk_X509_value(chain, 0);
    if (certificate == NULL) {
        return error_set(error, ERROR_PEER, "the key of '%s' comes without a certificate", name);
    }
    const int verdict = judge_chain(own, chain);
    if (verdict != X509_V_OK) {
        return error_set(error, ERROR_PEER, "the certificate of '%s' is not acceptable: %s", name,
                         X509_verify_cert_error_string(verdict));
    }
    return (credentials_are_a_site(certificate) &&
            strcmp(certificate_name(certificate).text, name) == 0) ||
           error_set(error, ERROR_PEER, "the certificate given for '%s' is not that site's", name);
}

X509 *credentials_verify(const struct bundle *own, struct bytes context, const char *name,
                         const N3pc__KeyOffer *offer, struct error *error)
{
    STACK_OF(X509) *chain = decode_chain(offer->certificate);
    const bool valid =
        check_chain(own, chain, name, error) &&
        (has_signed(sk_X509_value(chain, 0), context, name, offer) ||
         error_set(error, ERROR_PEER, "'%s' has not signed its key for this job", name));
    X509 *certificate = valid ? sk_X509_shift(chain) : NULL;
    sk_X509_pop_free(chain, X509_free);
    ERR_clear_error();
    return certificate;
}
