#include "common/net/keyring.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/stat.h>

#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include "common/net/bundle.h"
#include "common/net/certificate.h"
#include "common/util/memory.h"

enum {
    MAX_CHAIN_BYTES = 32 * 1024 /* that a stranger can make us hold */
};

struct keyring {
    struct keyring_settings settings;
    struct stat file; /* when it was last read */
    unsigned edition;
    pthread_mutex_t lock; /* held to replace the bundle, and to read it on another thread */
    struct bundle bundle;
    struct certificate_name name;
    SSL_CTX *context;
};

/* ---- Judging a peer ---- */

bool keyring_revokes(const struct keyring *keyring, STACK_OF(X509) * chain)
{
    return bundle_revokes_any(&keyring->bundle, chain);
}

/* By its key, which stays when an authority renews its certificate. */
static bool trusts(const struct bundle *bundle, const X509 *authority)
{
    for (int i = 0; authority != NULL && i < sk_X509_num(bundle->others); i++) {
        const X509 *trusted = sk_X509_value(bundle->others, i);
        if (EVP_PKEY_eq(X509_get0_pubkey(trusted), X509_get0_pubkey(authority)) == 1) {
            return true;
        }
    }
    return false;
}

bool keyring_shuts_out(struct keyring *keyring, struct bytes certificates, time_t accepted_at)
{
    STACK_OF(X509) *chain = memory_require(sk_X509_new_null());
    X509 *last = NULL;
    for (const uint8_t *at = certificates.data;
         at != NULL && at < certificates.data + certificates.size;) {
        last = d2i_X509(NULL, &at, certificates.data + certificates.size - at);
        if (last == NULL) {
            break;
        }
        sk_X509_push(chain, last);
    }
    pthread_mutex_lock(&keyring->lock);
    const struct bundle *bundle = &keyring->bundle;
    const bool is_shut_out = certificates.size == 0
                                 ? bundle_revokes_since(bundle, accepted_at)
                                 : !trusts(bundle, last) || bundle_revokes_any(bundle, chain);
    pthread_mutex_unlock(&keyring->lock);
    sk_X509_pop_free(chain, X509_free);
    return is_shut_out;
}

/* Without a name to go by, only the role can show that a peer is not just another site. */
static bool is_surely_server(const struct keyring *keyring, X509 *peer)
{
    return certificate_claims(peer, ROLE_SERVER) &&
           !(certificate_allows(peer, ROLE_SITE) &&
             certificate_claims(keyring->bundle.own, ROLE_SERVER));
}

static int judge(const struct keyring *keyring, X509_STORE_CTX *store)
{
    X509 *peer = X509_STORE_CTX_get0_cert(store);
    const char *server_name = keyring->settings.server_name;
    const bool is_analyst = certificate_allows(peer, ROLE_ANALYST);
    if (is_analyst) {
        /* OpenSSL knows only the usages of server and site. */
        X509_VERIFY_PARAM_set_purpose(X509_STORE_CTX_get0_param(store), X509_PURPOSE_ANY);
    }
    if (X509_verify_cert(store) != 1) {
        const int verdict = X509_STORE_CTX_get_error(store);
        return verdict != X509_V_OK ? verdict : X509_V_ERR_UNSPECIFIED;
    }
    if (keyring_revokes(keyring, X509_STORE_CTX_get0_chain(store))) {
        return X509_V_ERR_CERT_REVOKED;
    }
    if (is_analyst && !keyring->settings.admits_analysts) {
        return X509_V_ERR_INVALID_PURPOSE;
    }
    if (keyring->settings.role == ROLE_SERVER) {
        return certificate_name(peer).text[0] != '\0' ? X509_V_OK : X509_V_ERR_CERT_REJECTED;
    }
    if (server_name != NULL) {
        return certificate_is_named(peer, server_name) ? X509_V_OK : X509_V_ERR_HOSTNAME_MISMATCH;
    }
    return is_surely_server(keyring, peer) ? X509_V_OK : X509_V_ERR_CERT_UNTRUSTED;
}

/* The text reads on from "the certificate ". */
static const char *describe_verdict(const struct keyring *keyring, int verdict)
{
    switch (verdict) {
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT:
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY:
    case X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN:
    case X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT:
    case X509_V_ERR_CERT_SIGNATURE_FAILURE:
        return "comes from a foreign authority: the two key files are not of one federation";
    case X509_V_ERR_CERT_REVOKED:
        return "has been revoked";
    case X509_V_ERR_INVALID_PURPOSE:
        return keyring->settings.role == ROLE_SERVER ? "does not have the role of a site"
                                                     : "does not have the role of a server";
    case X509_V_ERR_CERT_REJECTED:
        return "has no common name that could be a site's name";
    case X509_V_ERR_HOSTNAME_MISMATCH:
        return "does not bear the name that --server-name asks for";
    case X509_V_ERR_CERT_UNTRUSTED:
        return "could be a site's, to judge by its role; if it is the server's, give its name as "
               "--server-name";
    default:
        return NULL;
    }
}

static void explain(const struct keyring *keyring, X509_STORE_CTX *store, int verdict,
                    struct error *refusal)
{
    const char *fault = describe_verdict(keyring, verdict);
    const X509 *culprit = X509_STORE_CTX_get0_cert(store);
    struct error dates;
    if (verdict == X509_V_ERR_INVALID_PURPOSE && keyring->settings.role == ROLE_SERVER &&
        certificate_allows(X509_STORE_CTX_get0_cert(store), ROLE_ANALYST)) {
        fault = "is an analyst's, and only a server with --serve takes those";
    }
    if (verdict == X509_V_ERR_CERT_HAS_EXPIRED || verdict == X509_V_ERR_CERT_NOT_YET_VALID) {
        culprit = X509_STORE_CTX_get_current_cert(store);
        fault = certificate_check_dates(culprit, &dates) ? NULL : dates.message;
    }
    error_record(refusal, ERROR_PEER, "its certificate \"%s\" %s%s", certificate_name(culprit).text,
                 fault != NULL ? "" : "is not acceptable: ",
                 fault != NULL ? fault : X509_verify_cert_error_string(verdict));
}

/* OpenSSL turns the verdict into the alert that tells the peer. */
static int verify_peer(X509_STORE_CTX *store, void *keyring)
{
    const int verdict = judge(keyring, store);
    if (verdict != X509_V_OK) {
        const SSL *ssl = X509_STORE_CTX_get_ex_data(store, SSL_get_ex_data_X509_STORE_CTX_idx());
        explain(keyring, store, verdict, SSL_get_app_data(ssl));
        X509_STORE_CTX_set_error(store, verdict);
    }
    return verdict == X509_V_OK;
}

/* ---- This party's own file ---- */

static bool check_own(const struct keyring_settings *settings, const struct bundle *bundle,
                      struct error *error)
{
    static const char *const ROLES[] = {
        [ROLE_SERVER] = "a server (serverAuth)",
        [ROLE_SITE] = "a site (clientAuth)",
        [ROLE_ANALYST] = "an analyst; 'n3pc keys add DIR NAME --role analyst' makes such a key",
    };
    const bool server = settings->role == ROLE_SERVER;
    if (sk_X509_num(bundle->others) == 0) {
        return error_set(error, ERROR_INPUT, "it holds no certificate of an authority to trust");
    }
    if (!certificate_allows(bundle->own, settings->role)) {
        return error_set(error, ERROR_INPUT, "its certificate does not have the role of %s",
                         ROLES[settings->role]);
    }
    if (!server && certificate_name(bundle->own).text[0] == '\0') {
        return error_set(error, ERROR_INPUT,
                         "its certificate needs a common name of 1 to %d bytes, to name its holder",
                         MAX_NAME_BYTES);
    }
    if (!certificate_check_dates(bundle->own, error)) {
        error_record(error, ERROR_INPUT, "its certificate %s", error->message);
        if (server) {
            return false;
        }
        /* A site still tries: the server's clock decides, and its operator learns of it too. */
        log_write(settings->logger, LOG_WARNING, NULL, "%s: %s", settings->path, error->message);
    }
    return true;
}

/* Every other certificate in the file is trusted, root or not, so that an organisation can admit
 * one issuing authority alone. Those that are not roots are also sent, as the chain. */
static bool install(SSL_CTX *context, const struct bundle *bundle)
{
    X509_STORE *store = SSL_CTX_get_cert_store(context);
    bool ok = SSL_CTX_use_certificate(context, bundle->own) == 1 &&
              SSL_CTX_use_PrivateKey(context, bundle->key) == 1 &&
              X509_STORE_set_flags(store, X509_V_FLAG_PARTIAL_CHAIN) == 1;
    for (int i = 0; ok && i < sk_X509_num(bundle->others); i++) {
        X509 *other = sk_X509_value(bundle->others, i);
        ok = X509_STORE_add_cert(store, other) == 1 &&
             (X509_self_signed(other, 0) == 1 || SSL_CTX_add1_chain_cert(context, other) == 1);
    }
    return ok;
}

static SSL_CTX *make_context(struct keyring *keyring, const struct bundle *bundle,
                             struct error *error)
{
    SSL_CTX *context = SSL_CTX_new(TLS_method());
    if (context == NULL || SSL_CTX_set_min_proto_version(context, TLS1_3_VERSION) != 1 ||
        !install(context, bundle)) {
        error_record(error, ERROR_INPUT, "OpenSSL cannot use it: %s", openssl_reason());
        SSL_CTX_free(context);
        return NULL;
    }
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
    SSL_CTX_set_cert_verify_callback(context, verify_peer, keyring);
    SSL_CTX_set_max_cert_list(context, MAX_CHAIN_BYTES);
    SSL_CTX_set_mode(context, SSL_MODE_RELEASE_BUFFERS | SSL_MODE_NO_AUTO_CHAIN);
    /* A resumed session would skip the certificates, and with them revocation. */
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_num_tickets(context, 0);
    return context;
}

static bool load(struct keyring *keyring, struct error *error)
{
    struct bundle bundle;
    if (!bundle_read(keyring->settings.path, &bundle, error)) {
        return false;
    }
    SSL_CTX *context = check_own(&keyring->settings, &bundle, error)
                           ? make_context(keyring, &bundle, error)
                           : NULL;
    if (context == NULL) {
        bundle_free(&bundle);
        return error_wrap(error, "%s", keyring->settings.path);
    }
    SSL_CTX_free(keyring->context);
    keyring->context = context;
    pthread_mutex_lock(&keyring->lock);
    bundle_free(&keyring->bundle);
    keyring->bundle = bundle;
    pthread_mutex_unlock(&keyring->lock);
    keyring->edition++;
    return true;
}

bool keyring_open(const struct keyring_settings *settings, struct keyring **keyring,
                  struct error *error)
{
    struct keyring *opened = memory_zeroed(1, sizeof *opened);
    opened->settings = *settings;
    pthread_mutex_init(&opened->lock, NULL);
    const bool exposed =
        stat(settings->path, &opened->file) == 0 && (opened->file.st_mode & S_IROTH) != 0;
    if (!load(opened, error)) {
        keyring_close(opened);
        return false;
    }
    if (exposed) {
        log_write(settings->logger, LOG_WARNING, NULL,
                  "%s holds a private key and is readable by every user: chmod 600 it",
                  settings->path);
    }
    opened->name = certificate_name(opened->bundle.own);
    *keyring = opened;
    return true;
}

void keyring_close(struct keyring *keyring)
{
    if (keyring != NULL) {
        SSL_CTX_free(keyring->context);
        bundle_free(&keyring->bundle);
        pthread_mutex_destroy(&keyring->lock);
        free(keyring);
    }
}

static bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_ino == b->st_ino && a->st_size == b->st_size &&
           a->st_ctim.tv_sec == b->st_ctim.tv_sec && a->st_ctim.tv_nsec == b->st_ctim.tv_nsec;
}

bool keyring_refresh(struct keyring *keyring)
{
    const struct keyring_settings *settings = &keyring->settings;
    struct stat file;
    if (stat(settings->path, &file) != 0 || !S_ISREG(file.st_mode) ||
        same_file(&file, &keyring->file)) {
        return false;
    }
    keyring->file = file;
    struct error error;
    const bool loaded = load(keyring, &error);
    if (loaded) {
        log_write(settings->logger, LOG_INFO, NULL, "%s has changed, and is now in force",
                  settings->path);
    } else {
        log_write(settings->logger, LOG_WARNING, NULL, "%s; the earlier keys stay in force",
                  error.message);
    }
    return loaded;
}

unsigned keyring_edition(const struct keyring *keyring)
{
    return keyring->edition;
}

const char *keyring_name(const struct keyring *keyring)
{
    return keyring->name.text;
}

SSL *keyring_new_session(const struct keyring *keyring, struct error *refusal)
{
    SSL *ssl = memory_require(SSL_new(keyring->context));
    SSL_set_app_data(ssl, refusal);
    if (keyring->settings.role == ROLE_SERVER) {
        SSL_set_accept_state(ssl);
    } else {
        SSL_set_connect_state(ssl);
    }
    return ssl;
}
