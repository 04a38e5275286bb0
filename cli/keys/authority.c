#include "cli/keys/authority.h"

#include <inttypes.h>
#include <stdio.h>

#include <openssl/rand.h>
#include <openssl/x509v3.h>

#include "common/net/certificate.h"
#include "common/util/memory.h"

enum {
    LIFE_DAYS = 3653,
    BACKDATED_DAYS = 1, /* for machines whose clocks are behind */
    SERIAL_BITS = 127,
};

struct extension {
    int id;
    const char *value;
};

static bool openssl_failed(const char *action, struct error *error)
{
    return error_set(error, ERROR_SYSTEM, "OpenSSL cannot %s: %s", action, openssl_reason());
}

static bool draw_serial(X509 *certificate)
{
    BIGNUM *serial = memory_require(BN_new());
    const bool ok = BN_rand(serial, SERIAL_BITS, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY) == 1 &&
                    BN_to_ASN1_INTEGER(serial, X509_get_serialNumber(certificate)) != NULL;
    BN_free(serial);
    return ok;
}

/* A new key, and a certificate for it that lacks its end date and all that its issuer adds. */
static bool draft(const char *name, struct bundle *party)
{
    X509 *own = memory_require(X509_new());
    *party = (struct bundle){.key = EVP_EC_gen("P-256"), .own = own};
    return party->key != NULL && X509_set_pubkey(own, party->key) == 1 &&
           X509_set_version(own, X509_VERSION_3) == 1 && draw_serial(own) &&
           X509_time_adj_ex(X509_getm_notBefore(own), -BACKDATED_DAYS, 0, NULL) != NULL &&
           X509_NAME_add_entry_by_NID(X509_get_subject_name(own), NID_commonName, MBSTRING_UTF8,
                                      (const unsigned char *)name, -1, -1, 0) == 1;
}

static bool sign(const struct bundle *authority, X509 *certificate,
                 const struct extension *extensions, size_t count)
{
    X509V3_CTX context = {0};
    X509V3_set_ctx(&context, authority->own, certificate, NULL, NULL, 0);
    bool ok = X509_set_issuer_name(certificate, X509_get_subject_name(authority->own)) == 1;
    for (size_t i = 0; ok && i < count; i++) {
        X509_EXTENSION *made =
            X509V3_EXT_nconf_nid(NULL, &context, extensions[i].id, extensions[i].value);
        ok = made != NULL && X509_add_ext(certificate, made, -1) == 1;
        X509_EXTENSION_free(made);
    }
    return ok && X509_sign(certificate, authority->key, EVP_sha256()) > 0;
}

bool authority_create(struct bundle *authority, struct error *error)
{
    static const struct extension EXTENSIONS[] = {
        {NID_basic_constraints, "critical,CA:TRUE,pathlen:0"},
        {NID_key_usage, "critical,keyCertSign,cRLSign"},
        {NID_subject_key_identifier, "hash"},
    };
    /* The name tells federations apart, to people and to OpenSSL. */
    uint32_t tag = 0;
    char name[sizeof "n3pc federation 12345678"];
    *authority = (struct bundle){0};
    const bool drawn = RAND_bytes((unsigned char *)&tag, sizeof tag) == 1;
    snprintf(name, sizeof name, "n3pc federation %08" PRIx32, tag);
    return (drawn && draft(name, authority) &&
            X509_time_adj_ex(X509_getm_notAfter(authority->own), LIFE_DAYS, 0, NULL) != NULL &&
            sign(authority, authority->own, EXTENSIONS, COUNT_OF(EXTENSIONS))) ||
           openssl_failed("make an authority", error);
}

bool authority_issue(const struct bundle *authority, enum role role, const char *name,
                     struct bundle *party, struct error *error)
{
    static const char *const USAGES[] = {
        [ROLE_SERVER] = "serverAuth", [ROLE_SITE] = "clientAuth", [ROLE_ANALYST] = ANALYST_USAGE};
    const struct extension extensions[] = {
        {NID_basic_constraints, "critical,CA:FALSE"},
        {NID_key_usage, "critical,digitalSignature"},
        {NID_ext_key_usage, USAGES[role]},
        {NID_authority_key_identifier, "keyid"},
    };
    if (!draft(name, party) ||
        X509_set1_notAfter(party->own, X509_get0_notAfter(authority->own)) != 1 ||
        !sign(authority, party->own, extensions, COUNT_OF(extensions))) {
        return openssl_failed("make a certificate", error);
    }
    party->others = memory_require(sk_X509_new_null());
    sk_X509_push(party->others, memory_require(X509_dup(authority->own)));
    return true;
}

static void carry_over(X509_CRL *from, X509_CRL *to)
{
    const STACK_OF(X509_REVOKED) *entries = X509_CRL_get_REVOKED(from);
    for (int i = 0; i < sk_X509_REVOKED_num(entries); i++) {
        X509_CRL_add0_revoked(to,
                              memory_require(X509_REVOKED_dup(sk_X509_REVOKED_value(entries, i))));
    }
}

static bool add_entry(X509_CRL *list, X509 *certificate, ASN1_TIME *now)
{
    X509_REVOKED *entry = memory_require(X509_REVOKED_new());
    return X509_CRL_add0_revoked(list, entry) == 1 &&
           X509_REVOKED_set_serialNumber(entry, X509_get_serialNumber(certificate)) == 1 &&
           X509_REVOKED_set_revocationDate(entry, now) == 1;
}

bool authority_revoke(const struct bundle *authority, STACK_OF(X509) * certificates,
                      struct bundle *revoked, struct error *error)
{
    X509_CRL *list = memory_require(X509_CRL_new());
    ASN1_TIME *now = memory_require(X509_gmtime_adj(NULL, 0));
    bool ok = X509_CRL_set_version(list, X509_CRL_VERSION_2) == 1 &&
              X509_CRL_set_issuer_name(list, X509_get_subject_name(authority->own)) == 1 &&
              X509_CRL_set1_lastUpdate(list, now) == 1 &&
              X509_CRL_set1_nextUpdate(list, X509_get0_notAfter(authority->own)) == 1;
    for (int i = 0; ok && i < sk_X509_num(certificates); i++) {
        X509 *certificate = sk_X509_value(certificates, i);
        ok = bundle_revokes(revoked, certificate) || add_entry(list, certificate, now);
    }
    ASN1_TIME_free(now);
    for (X509_CRL *old; (old = sk_X509_CRL_pop(revoked->revocations)) != NULL;) {
        carry_over(old, list);
        X509_CRL_free(old);
    }
    sk_X509_CRL_push(revoked->revocations, list);
    return (ok && X509_CRL_sort(list) == 1 &&
            X509_CRL_sign(list, authority->key, EVP_sha256()) > 0) ||
           openssl_failed("make a revocation list", error);
}
