#include "common/net/certificate.h"

#include <string.h>
#include <time.h>

#include <openssl/x509v3.h>

#include "common/util/escape.h"

struct date_text {
    char text[sizeof "2000-01-01 00:00 UTC"];
};

struct certificate_name certificate_name(const X509 *certificate)
{
    struct certificate_name name = {0};
    const X509_NAME *subject = X509_get_subject_name(certificate);
    /* Of several common names, the last is the most specific. */
    int last = -1;
    for (int next; (next = X509_NAME_get_index_by_NID(subject, NID_commonName, last)) >= 0;) {
        last = next;
    }
    if (last < 0) {
        return name;
    }
    unsigned char *utf8 = NULL;
    const int length =
        ASN1_STRING_to_UTF8(&utf8, X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, last)));
    const char *text = (const char *)utf8;
    if (length > 0 && length <= MAX_NAME_BYTES && strlen(text) == (size_t)length &&
        text_is_plain(text)) {
        memcpy(name.text, text, (size_t)length);
    }
    OPENSSL_free(utf8);
    return name;
}

bool certificate_is_named(X509 *certificate, const char *name)
{
    /* To OpenSSL, a leading dot would match a whole domain. */
    return name[0] != '\0' && name[0] != '.' &&
           (strcmp(certificate_name(certificate).text, name) == 0 ||
            X509_check_host(certificate, name, 0, X509_CHECK_FLAG_NO_WILDCARDS, NULL) == 1);
}

static bool is_analyst(const X509 *certificate)
{
    EXTENDED_KEY_USAGE *usages = X509_get_ext_d2i(certificate, NID_ext_key_usage, NULL, NULL);
    bool found = false;
    for (int i = 0; !found && i < sk_ASN1_OBJECT_num(usages); i++) {
        char usage[sizeof ANALYST_USAGE + 1] = "";
        OBJ_obj2txt(usage, sizeof usage, sk_ASN1_OBJECT_value(usages, i), 1);
        found = strcmp(usage, ANALYST_USAGE) == 0;
    }
    EXTENDED_KEY_USAGE_free(usages);
    return found;
}

bool certificate_allows(X509 *certificate, enum role role)
{
    if (is_analyst(certificate)) {
        return role == ROLE_ANALYST;
    }
    const uint32_t usage = role == ROLE_SERVER ? XKU_SSL_SERVER : XKU_SSL_CLIENT;
    return role != ROLE_ANALYST && (X509_get_extended_key_usage(certificate) & usage) != 0;
}

bool certificate_claims(X509 *certificate, enum role role)
{
    return (X509_get_extension_flags(certificate) & EXFLAG_XKUSAGE) != 0 &&
           certificate_allows(certificate, role);
}

static struct date_text format_date(const ASN1_TIME *time)
{
    struct date_text date = {"an invalid date"};
    struct tm parts;
    if (ASN1_TIME_to_tm(time, &parts) == 1) {
        strftime(date.text, sizeof date.text, "%Y-%m-%d %H:%M UTC", &parts);
    }
    return date;
}

bool certificate_check_dates(const X509 *certificate, struct error *error)
{
    const ASN1_TIME *start = X509_get0_notBefore(certificate);
    const ASN1_TIME *end = X509_get0_notAfter(certificate);
    if (X509_cmp_current_time(end) <= 0) {
        return error_set(error, ERROR_INPUT, "expired on %s", format_date(end).text);
    }
    if (X509_cmp_current_time(start) >= 0) {
        return error_set(error, ERROR_INPUT, "is not yet valid: it starts on %s",
                         format_date(start).text);
    }
    return true;
}
