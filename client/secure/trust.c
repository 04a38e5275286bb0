#include "client/secure/trust.h"

#include <stdlib.h>
#include <string.h>

#include <openssl/x509v3.h>

#include "client/secure/credentials.h"
#include "common/formula/expression.h"
#include "common/net/certificate.h"
#include "common/schema/question_formula.h"
#include "common/schema/schema.h"
#include "common/util/limits.h"

struct trust {
    const char *keys_path; /* NULL without keys */
    uint64_t least_sites;  /* 0 if it also answers in the clear */
    struct bundle peers;   /* `others` are the pinned sites; zeroed without --peers */
};

static bool read_peers(const char *path, struct trust *trust, struct error *error)
{
    if (trust->keys_path == NULL) {
        return error_set(error, ERROR_INPUT, "it needs --keys");
    }
    if (!bundle_read_public(path, &trust->peers, error)) {
        return false;
    }
    for (int i = 0; i < sk_X509_num(trust->peers.others); i++) {
        if (!credentials_are_a_site(sk_X509_value(trust->peers.others, i))) {
            return error_set(error, ERROR_INPUT, "its certificate number %d is not a site's",
                             i + 1);
        }
    }
    return sk_X509_num(trust->peers.others) > 0 ||
           error_set(error, ERROR_INPUT, "it holds no certificate in PEM form");
}

bool trust_open(const struct options *options, struct trust **trust, struct error *error)
{
    const char *peers = option_text(options, OPTION_PEERS);
    const struct trust made = {
        .keys_path = option_text(options, OPTION_KEYS),
        .least_sites = peers != NULL ? FEWEST_SECURE_SITES : 0,
    };
    *trust = memory_copy(&made, 1, sizeof made);
    if (option_given(options, OPTION_REQUIRE_SECURE) &&
        !option_count(options, OPTION_REQUIRE_SECURE, FEWEST_SECURE_SITES, MOST_SECURE_SITES,
                      &(*trust)->least_sites, error)) {
        return false;
    }
    return peers == NULL || read_peers(peers, *trust, error) ||
           option_blame(options, OPTION_PEERS, error);
}

void trust_close(struct trust *trust)
{
    if (trust != NULL) {
        bundle_free(&trust->peers);
        free(trust);
    }
}

/* NOLINTNEXTLINE(misc-no-recursion): the height is checked. */
static bool is_made_from_site(const struct expression *expression)
{
    bool found = false;
    for (size_t i = 0; i < expression->count && !found; i++) {
        found = expression_is(expression->operands[i], EXPRESSION_NAME, SITE_COLUMN) ||
                is_made_from_site(expression->operands[i]);
    }
    return found;
}

/* The strata of the bare column are summed like any other rows. Any other use gives some sum that
 * is one site's alone. */
static bool formula_singles_out(const N3pc__Question *question, struct names dot_columns)
{
    static const unsigned HARMLESS = ROLE_STRATUM | ROLE_DECLARED | ROLE_REMOVED;
    struct arena arena = {0};
    struct formula formula;
    struct error for_the_site_to_tell;
    bool singles_out = false;
    if (question_has_formula(question) &&
        question_parse(question, question_loss(question).family, dot_columns, &arena, &formula,
                       &for_the_site_to_tell)) {
        for (size_t i = 0; i < formula.input_count; i++) {
            const struct input *input = &formula.inputs[i];
            singles_out |=
                strcmp(input->column, SITE_COLUMN) == 0 && (input->roles & ~HARMLESS) != 0;
        }
        for (size_t i = 0; i < formula.variable_count; i++) {
            const struct variable *variable = &formula.variables[i];
            singles_out |=
                variable->role == ROLE_STRATUM && is_made_from_site(variable->operation->source);
        }
    }
    arena_free(&arena);
    return singles_out;
}

/* In any spelling that a column's name may have. */
static bool lists_site(const char *columns)
{
    struct arena arena = {0};
    const bool listed = names_have(names_split(columns, &arena), SITE_COLUMN);
    arena_free(&arena);
    return listed;
}

bool trust_check_question(const struct trust *trust, const N3pc__Question *question,
                          struct names dot_columns, struct error *error)
{
    if (trust == NULL || trust->least_sites == 0) {
        return true;
    }
    if (!question->secure) {
        return error_set(error, ERROR_INPUT,
                         "it answers only jobs with --secure, among %u sites or more",
                         (unsigned)trust->least_sites);
    }
    if (lists_site(question->cluster) || lists_site(question->by) ||
        lists_site(question->variables) || formula_singles_out(question, dot_columns)) {
        return error_set(error, ERROR_INPUT,
                         "it requires secure sums, and " SITE_COLUMN " would single it out; only "
                         "strata(" SITE_COLUMN ") is allowed");
    }
    return true;
}

/* It is read for each use, so that a new revocation counts at once. */
static bool read_keys(const struct trust *trust, struct bundle *own, struct error *error)
{
    return bundle_read(trust->keys_path, own, error) ||
           error_set(error, ERROR_SYSTEM, "it cannot read its key file");
}

bool trust_sign(const struct trust *trust, struct bytes context, const char *name,
                struct arena *arena, N3pc__KeyOffer *offer, struct error *error)
{
    if (trust == NULL || trust->keys_path == NULL) {
        return true;
    }
    struct bundle own;
    const bool is_signed =
        read_keys(trust, &own, error) && credentials_sign(&own, context, name, arena, offer, error);
    bundle_free(&own);
    return is_signed;
}

/* A name may be pinned with several certificates, as when its key has been replaced. */
static bool check_pin(const struct bundle *peers, const X509 *certificate, const char *name,
                      bool *is_pinned, struct error *error)
{
    bool name_is_pinned = false;
    *is_pinned = false;
    for (int i = 0; i < sk_X509_num(peers->others) && !*is_pinned; i++) {
        const X509 *pinned = sk_X509_value(peers->others, i);
        *is_pinned = X509_cmp(pinned, certificate) == 0;
        name_is_pinned = name_is_pinned || strcmp(certificate_name(pinned).text, name) == 0;
    }
    return *is_pinned || !name_is_pinned ||
           error_set(error, ERROR_PEER, "the certificate of '%s' is not the one that it has pinned",
                     name);
}

/* Without --peers every member counts, and with it this site and the pinned ones. */
static bool count_members(const struct trust *trust, const struct bundle *own, struct bytes context,
                          const N3pc__Roster *roster, size_t *count, struct error *error)
{
    bool valid = true;
    *count = 0;
    for (size_t i = 0; valid && i < roster->n_names; i++) {
        const char *name = roster->names[i];
        bool is_pinned = false;
        X509 *certificate = credentials_verify(own, context, name, roster->offers[i], error);
        valid =
            certificate != NULL && check_pin(&trust->peers, certificate, name, &is_pinned, error);
        *count += valid && (trust->peers.others == NULL || is_pinned ||
                            X509_cmp(certificate, own->own) == 0);
        X509_free(certificate);
    }
    return valid;
}

static bool check_none_is_missing(const struct bundle *peers, const N3pc__Roster *roster,
                                  struct error *error)
{
    const struct names members = {roster->names, roster->n_names};
    for (int i = 0; i < sk_X509_num(peers->others); i++) {
        const struct certificate_name pinned = certificate_name(sk_X509_value(peers->others, i));
        if (names_find_exactly(members, pinned.text) == members.count) {
            return error_set(error, ERROR_INPUT,
                             "the job lacks '%s', which it has pinned as a peer", pinned.text);
        }
    }
    return true;
}

bool trust_check_roster(const struct trust *trust, struct bytes context, const N3pc__Roster *roster,
                        struct error *error)
{
    if (trust == NULL) {
        return true;
    }
    size_t count = roster->n_names;
    struct bundle own = {0};
    const bool valid =
        trust->keys_path == NULL ||
        (read_keys(trust, &own, error) && check_none_is_missing(&trust->peers, roster, error) &&
         count_members(trust, &own, context, roster, &count, error));
    bundle_free(&own);
    return valid && (count >= trust->least_sites ||
                     error_set(error, ERROR_INPUT, "it requires %u sites%s, and the job has %zu",
                               (unsigned)trust->least_sites,
                               trust->peers.others != NULL ? " that it has pinned" : "", count));
}
