#include "common/net/tls.h"

#include <stdlib.h>
#include <string.h>

#include <openssl/err.h>
#include <openssl/ssl.h>

#include "common/net/bundle.h"
#include "common/net/certificate.h"
#include "common/util/memory.h"

struct tls {
    const struct keyring *keyring;
    unsigned edition; /* of the keyring, when the peer was last found not to be revoked */
    SSL *ssl;
    BIO_METHOD *transport;
    /* The caller's, for the length of a call. OpenSSL's own memory BIOs would keep, for each
     * connection, as much as ever passed through them at once. */
    struct bytes input;
    struct buffer *output;

    bool established;
    bool failed;
    struct certificate_name peer;
    bool peer_is_analyst;
    struct buffer peer_certificates;
    struct error refusal;
};

static int transport_read(BIO *bio, char *data, size_t room, size_t *size)
{
    struct bytes *input = &((struct tls *)BIO_get_data(bio))->input;
    BIO_clear_retry_flags(bio);
    *size = room < input->size ? room : input->size;
    if (*size == 0) {
        BIO_set_retry_read(bio);
        return 0;
    }
    memcpy(data, input->data, *size);
    *input = (struct bytes){input->data + *size, input->size - *size};
    return 1;
}

static int transport_write(BIO *bio, const char *data, size_t size, size_t *written)
{
    buffer_append(((struct tls *)BIO_get_data(bio))->output, data, size);
    *written = size;
    return 1;
}

static long transport_control(BIO *bio, int command, long number, void *pointer)
{
    (void)bio, (void)number, (void)pointer;
    return command == BIO_CTRL_FLUSH;
}

struct tls *tls_create(const struct keyring *keyring)
{
    struct tls *tls = memory_zeroed(1, sizeof *tls);
    tls->keyring = keyring;
    tls->edition = keyring_edition(keyring);
    tls->transport = memory_require(BIO_meth_new(BIO_TYPE_SOURCE_SINK, "buffers"));
    BIO_meth_set_read_ex(tls->transport, transport_read);
    BIO_meth_set_write_ex(tls->transport, transport_write);
    BIO_meth_set_ctrl(tls->transport, transport_control);

    BIO *bio = memory_require(BIO_new(tls->transport));
    BIO_set_data(bio, tls);
    BIO_set_init(bio, 1);
    tls->ssl = keyring_new_session(keyring, &tls->refusal);
    SSL_set_bio(tls->ssl, bio, bio);
    return tls;
}

void tls_destroy(struct tls *tls)
{
    if (tls != NULL) {
        SSL_free(tls->ssl);
        buffer_free(&tls->peer_certificates);
        BIO_meth_free(tls->transport);
        free(tls);
    }
}

/* NULL for a failure that may be the network's doing. */
static const char *describe_refusal(int reason)
{
    switch (reason) {
    case SSL_R_TLSV1_ALERT_UNKNOWN_CA:
    case SSL_R_TLSV1_ALERT_DECRYPT_ERROR:
        return "it says that our certificate comes from a foreign authority: the two key files "
               "are not of one federation";
    case SSL_R_SSLV3_ALERT_CERTIFICATE_REVOKED:
        return "it says that our certificate has been revoked";
    case SSL_R_SSLV3_ALERT_CERTIFICATE_EXPIRED:
        return "it says that our certificate has expired";
    case SSL_R_SSLV3_ALERT_UNSUPPORTED_CERTIFICATE:
        return "it says that our certificate does not have the right role; an analyst needs a "
               "server "
               "with --serve";
    case SSL_R_SSLV3_ALERT_BAD_CERTIFICATE:
    case SSL_R_SSLV3_ALERT_CERTIFICATE_UNKNOWN:
        return "it rejects our certificate: by its clock that is not yet valid, or the name or "
               "role is not what it expects; its log says which";
    case SSL_R_PEER_DID_NOT_RETURN_A_CERTIFICATE:
        return "it showed no certificate";
    case SSL_R_UNSUPPORTED_PROTOCOL:
    case SSL_R_TLSV1_ALERT_PROTOCOL_VERSION:
        return "it does not speak TLS 1.3";
    case SSL_R_NO_SHARED_CIPHER:
    case SSL_R_NO_SHARED_SIGNATURE_ALGORITHMS:
    case SSL_R_SSLV3_ALERT_HANDSHAKE_FAILURE:
    case SSL_R_TLSV13_ALERT_CERTIFICATE_REQUIRED:
        return "it has no cipher or type of key in common with us";
    default:
        return NULL;
    }
}

static bool fail(struct tls *tls, struct error *error)
{
    tls->failed = true;
    if (tls->refusal.kind != ERROR_NONE) {
        *error = tls->refusal;
        return false;
    }
    const char *refusal = describe_refusal(ERR_GET_REASON(ERR_peek_last_error()));
    return refusal != NULL ? error_set(error, ERROR_PEER, "%s", refusal)
                           : error_set(error, ERROR_SYSTEM, "TLS failed: %s", openssl_reason());
}

static void keep_certificates(struct tls *tls)
{
    STACK_OF(X509) *chain = SSL_get0_verified_chain(tls->ssl);
    for (int i = 0; i < sk_X509_num(chain); i++) {
        uint8_t *der = NULL;
        const int size = i2d_X509(sk_X509_value(chain, i), &der);
        buffer_append(&tls->peer_certificates, memory_require(der), (size_t)size);
        OPENSSL_free(der);
    }
}

bool tls_receive(struct tls *tls, struct bytes wire, struct buffer *plain, struct buffer *answer,
                 struct error *error)
{
    tls->input = wire;
    tls->output = answer;
    ERR_clear_error();
    uint8_t record[SSL3_RT_MAX_PLAIN_LENGTH];
    size_t size = 0;
    while (SSL_read_ex(tls->ssl, record, sizeof record, &size) == 1) {
        buffer_append(plain, record, size);
    }
    /* After a goodbye the peer closes the connection, which is what ends the link. */
    const int state = SSL_get_error(tls->ssl, 0);
    if (state != SSL_ERROR_WANT_READ && state != SSL_ERROR_ZERO_RETURN) {
        return fail(tls, error);
    }
    if (!tls->established && SSL_is_init_finished(tls->ssl)) {
        tls->established = true;
        X509 *peer = SSL_get0_peer_certificate(tls->ssl);
        tls->peer = certificate_name(peer);
        tls->peer_is_analyst = certificate_allows(peer, ROLE_ANALYST);
        if (tls->peer_is_analyst) {
            keep_certificates(tls);
        }
    }
    return true;
}

void tls_send(struct tls *tls, struct bytes plain, struct buffer *wire)
{
    if (tls->established && !tls->failed) {
        size_t written = 0;
        tls->output = wire;
        ERR_clear_error();
        tls->failed = SSL_write_ex(tls->ssl, plain.data, plain.size, &written) != 1;
    }
}

void tls_say_goodbye(struct tls *tls, struct buffer *wire)
{
    if (tls->established && !tls->failed) {
        tls->output = wire;
        ERR_clear_error();
        SSL_shutdown(tls->ssl);
    }
}

const char *tls_peer_name(const struct tls *tls)
{
    return tls->established ? tls->peer.text : NULL;
}

bool tls_peer_is_analyst(const struct tls *tls)
{
    return tls->peer_is_analyst;
}

struct bytes tls_peer_certificates(const struct tls *tls)
{
    return buffer_bytes(&tls->peer_certificates);
}

bool tls_peer_is_revoked(struct tls *tls)
{
    if (!tls->established || tls->edition == keyring_edition(tls->keyring)) {
        return false;
    }
    if (keyring_revokes(tls->keyring, SSL_get0_verified_chain(tls->ssl))) {
        return true;
    }
    tls->edition = keyring_edition(tls->keyring);
    return false;
}
