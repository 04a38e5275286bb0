#include "common/net/bundle.h"

#include <stdlib.h>
#include <string.h>

#include <openssl/err.h>
#include <openssl/pem.h>

#include "common/util/buffer.h"
#include "common/util/file.h"
#include "common/util/memory.h"

/* PEM allows text before its first block, so other tools read these files as they are. */
#define MAGIC "n3pc keys "

enum {
    KEY_FILE_FORMAT = 1,
    MAX_FILE_BYTES = 16 * 1024 * 1024
};

static BIO *open_text(struct bytes text)
{
    ERR_clear_error();
    return memory_require(
        BIO_new_mem_buf(text.size > 0 ? text.data : (const void *)"", (int)text.size));
}

/* A reader stops both at the end of the text and at a damaged block. */
static bool close_text(BIO *input)
{
    BIO_free(input);
    return ERR_GET_REASON(ERR_peek_last_error()) == PEM_R_NO_START_LINE;
}

/* Takes out each revocation list in DER form, and leaves line ends in its place. It starts with a
 * SEQUENCE tag and a long length, which no UTF-8 text does. */
static void extract_der_lists(struct buffer *text, struct bundle *bundle)
{
    for (size_t at = 0; at + 1 < text->size; at++) {
        uint8_t *start = text->data + at;
        const uint8_t *end = start;
        const bool could_be = start[0] == 0x30 && start[1] >= 0x81 && start[1] <= 0x84;
        X509_CRL *list = could_be ? d2i_X509_CRL(NULL, &end, (long)(text->size - at)) : NULL;
        if (list != NULL) {
            sk_X509_CRL_push(bundle->revocations, list);
            memset(start, '\n', (size_t)(end - start));
        }
    }
}

static int count_occurrences(const char *text, const char *mark)
{
    int count = 0;
    for (; (text = strstr(text, mark)) != NULL; text++) {
        count++;
    }
    return count;
}

/* OpenSSL skips all that is not a block that it was asked for. That may be a comment, but it must
 * never be a revocation. */
static bool check_nothing_is_missed(struct buffer *text, int pem_lists, struct error *error)
{
    for (size_t at = 0; at < text->size; at++) {
        if (text->data[at] < '\t') {
            return error_set(error, ERROR_INPUT,
                             "byte %zu is neither PEM text nor part of a whole revocation list",
                             at + 1);
        }
    }
    if (count_occurrences(buffer_text(text), "CRL-----") > 2 * pem_lists ||
        strstr(buffer_text(text), "-----BEGIN PKCS7") != NULL) {
        return error_set(error, ERROR_INPUT,
                         "a revocation list would be ignored: each must be in DER form, or start "
                         "a line with -----BEGIN X509 CRL-----");
    }
    return true;
}

static bool parse_public(struct buffer *file, struct bundle *bundle, struct error *error)
{
    bundle->others = memory_require(sk_X509_new_null());
    bundle->revocations = memory_require(sk_X509_CRL_new_null());
    extract_der_lists(file, bundle);
    const int der_lists = sk_X509_CRL_num(bundle->revocations);
    const struct bytes text = buffer_bytes(file);

    BIO *input = open_text(text);
    for (X509 *each; (each = PEM_read_bio_X509(input, NULL, NULL, NULL)) != NULL;) {
        sk_X509_push(bundle->others, each);
    }
    if (!close_text(input)) {
        return error_set(error, ERROR_INPUT, "it is damaged or cut short (%s)", openssl_reason());
    }
    input = open_text(text);
    for (X509_CRL *each; (each = PEM_read_bio_X509_CRL(input, NULL, NULL, NULL)) != NULL;) {
        sk_X509_CRL_push(bundle->revocations, each);
    }
    if (!close_text(input)) {
        return error_set(error, ERROR_INPUT, "a revocation list is damaged (%s)", openssl_reason());
    }
    return check_nothing_is_missed(file, sk_X509_CRL_num(bundle->revocations) - der_lists, error);
}

/* A daemon has nobody to ask. */
/* NOLINTNEXTLINE(readability-non-const-parameter): OpenSSL fixes the signature. */
static int decline_passphrase(char *answer, int size, int writing, void *asked)
{
    (void)answer, (void)size, (void)writing;
    *(bool *)asked = true;
    return -1;
}

static bool parse_key(struct bytes text, struct bundle *bundle, struct error *error)
{
    bool encrypted = false;
    BIO *input = open_text(text);
    bundle->key = PEM_read_bio_PrivateKey(input, NULL, decline_passphrase, &encrypted);
    BIO_free(input);
    if (bundle->key == NULL) {
        return error_set(error, ERROR_INPUT, "%s",
                         encrypted ? "its key needs a passphrase; remove that with 'openssl pkey'"
                                   : "it holds no private key in PEM form");
    }
    for (int i = 0; i < sk_X509_num(bundle->others); i++) {
        if (X509_check_private_key(sk_X509_value(bundle->others, i), bundle->key) == 1) {
            bundle->own = sk_X509_delete(bundle->others, i);
            return true;
        }
    }
    return error_set(error, ERROR_INPUT, "it holds no certificate for its private key");
}

/* An organisation's own file has no such line. */
static bool check_version(const char *text, struct error *error)
{
    return !starts_with(text, MAGIC) || strtol(text + strlen(MAGIC), NULL, 10) <= KEY_FILE_FORMAT ||
           error_set(error, ERROR_INPUT, "it is in the format of a later release");
}

static bool read_parts(const char *path, bool with_key, struct bundle *bundle, struct error *error)
{
    *bundle = (struct bundle){0};
    struct buffer text = {0};
    bool ok = file_read(path, MAX_FILE_BYTES, &text, error);
    if (ok && !(check_version(buffer_text(&text), error) && parse_public(&text, bundle, error) &&
                (!with_key || parse_key(buffer_bytes(&text), bundle, error)))) {
        bundle_free(bundle);
        ok = error_wrap(error, "%s", path);
    }
    OPENSSL_cleanse(text.data, text.size);
    buffer_free(&text);
    return ok;
}

bool bundle_read(const char *path, struct bundle *bundle, struct error *error)
{
    return read_parts(path, true, bundle, error);
}

bool bundle_read_public(const char *path, struct bundle *bundle, struct error *error)
{
    return read_parts(path, false, bundle, error);
}

/* The key comes last, so that a daemon cannot load a half-copied file and miss its revocations. */
bool bundle_write(const char *path, const struct bundle *bundle, mode_t mode, struct error *error)
{
    BIO *text = memory_require(BIO_new(BIO_s_secmem()));
    bool ok = BIO_printf(text, MAGIC "%d\n", KEY_FILE_FORMAT) > 0 &&
              (bundle->own == NULL || PEM_write_bio_X509(text, bundle->own) == 1);
    for (int i = 0; ok && i < sk_X509_num(bundle->others); i++) {
        ok = PEM_write_bio_X509(text, sk_X509_value(bundle->others, i)) == 1;
    }
    for (int i = 0; ok && i < sk_X509_CRL_num(bundle->revocations); i++) {
        ok = PEM_write_bio_X509_CRL(text, sk_X509_CRL_value(bundle->revocations, i)) == 1;
    }
    if (ok && bundle->key != NULL) {
        ok = PEM_write_bio_PrivateKey(text, bundle->key, NULL, NULL, 0, NULL, NULL) == 1;
    }
    const uint8_t *data = NULL;
    const size_t size = (size_t)BIO_get_mem_data(text, &data);
    ok = ok ? file_replace(path, (struct bytes){data, size}, mode, FILE_DURABLE, error)
            : error_set(error, ERROR_SYSTEM, "%s: cannot encode it: %s", path, openssl_reason());
    BIO_free(text);
    return ok;
}

/* The lists come from the same file as the authorities, so they are trusted as they stand: one
 * that is out of date still revokes, and an authority need not have one. */
bool bundle_revokes(const struct bundle *bundle, X509 *certificate)
{
    for (int i = 0; i < sk_X509_CRL_num(bundle->revocations); i++) {
        X509_CRL *list = sk_X509_CRL_value(bundle->revocations, i);
        if (X509_CRL_get0_by_cert(list, NULL, certificate) == 1) {
            return true;
        }
    }
    return false;
}

bool bundle_revokes_any(const struct bundle *bundle, STACK_OF(X509) * chain)
{
    for (int i = 0; i < sk_X509_num(chain); i++) {
        if (bundle_revokes(bundle, sk_X509_value(chain, i))) {
            return true;
        }
    }
    return false;
}

bool bundle_revokes_since(const struct bundle *bundle, time_t time)
{
    for (int i = 0; i < sk_X509_CRL_num(bundle->revocations); i++) {
        STACK_OF(X509_REVOKED) *entries =
            X509_CRL_get_REVOKED(sk_X509_CRL_value(bundle->revocations, i));
        for (int k = 0; k < sk_X509_REVOKED_num(entries); k++) {
            const X509_REVOKED *entry = sk_X509_REVOKED_value(entries, k);
            if (ASN1_TIME_cmp_time_t(X509_REVOKED_get0_revocationDate(entry), time) != -1) {
                return true;
            }
        }
    }
    return false;
}

void bundle_free(struct bundle *bundle)
{
    EVP_PKEY_free(bundle->key);
    X509_free(bundle->own);
    sk_X509_pop_free(bundle->others, X509_free);
    sk_X509_CRL_pop_free(bundle->revocations, X509_CRL_free);
    *bundle = (struct bundle){0};
}

const char *openssl_reason(void)
{
    const char *reason = ERR_reason_error_string(ERR_peek_last_error());
    return reason != NULL ? reason : "no reason given";
}
