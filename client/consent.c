#include "client/consent.h"

#include <stdio.h>
#include <string.h>

/* `refusal->local` has the cause, which may hold a path or a cell. Others are told only `summary`.
 */
static bool refuse_privately(struct site_error *refusal, const char *summary)
{
    snprintf(refusal->shareable, sizeof refusal->shareable, "%s", summary);
    return false;
}

static bool refuse_unrecorded(struct site_error *refusal)
{
    error_add_context(&refusal->local, "--audit");
    return refuse_privately(refusal, "it cannot write its audit log");
}

static void put_request(const N3pc__Question *question, struct buffer *out)
{
    const struct family *family = question_loss(question).family;
    if (!question->tabulate) {
        buffer_printf(out, "a %s fit of %s", family != NULL ? family->name : "unknown",
                      question_has_formula(question) ? question->formula : "every feature");
    } else if (question->variables[0] == '\0') {
        buffer_append_text(out, "a list of the columns");
    } else {
        buffer_printf(out, "a description of %s%s%s", question->variables,
                      question->by[0] != '\0' ? " by " : "", question->by);
    }
}

static void announce(const struct proposal *proposal, struct outbox *outbox)
{
    const N3pc__Question *question = proposal->question;
    struct buffer request = {0};
    put_request(question, &request);
    if (proposal->assignment != NULL) {
        outbox_log(outbox, LOG_INFO, NULL, "job %u: '%s' asks for %s", proposal->assignment->job,
                   proposal->assignment->analyst, buffer_text(&request));
    } else {
        outbox_log(outbox, LOG_INFO, NULL, "the server asks for %s", buffer_text(&request));
    }
    buffer_free(&request);
}

static bool check_analyst(struct names allowed, const N3pc__Assignment *assignment,
                          struct site_error *refusal)
{
    static const char OPTION[] = "--allow-analysts";
    if (allowed.count == 0) {
        return true;
    }
    if (assignment == NULL) {
        return site_error_set(refusal, OPTION, 0,
                              "it takes jobs only from certain analysts, and a server without "
                              "--serve names none");
    }
    for (size_t i = 0; i < allowed.count; i++) {
        if (strcmp(allowed.items[i], assignment->analyst) == 0) {
            return true;
        }
    }
    return site_error_set(refusal, OPTION, 0, "it does not take jobs from the analyst '%s'",
                          assignment->analyst);
}

static bool check_loss(const N3pc__Question *question, struct site_error *refusal)
{
    return question_loss(question).family != NULL ||
           site_error_set(refusal, "--loss", 0, "its release of n3pc does not know this loss");
}

static bool check_trust(const struct trust *trust, const N3pc__Question *question,
                        struct names dot_columns, struct site_error *refusal)
{
    struct error error;
    return trust_check_question(trust, question, dot_columns, &error) ||
           site_error_set(refusal, "--require-secure", 0, "%s", error.message);
}

static bool read_again_if_changed(struct site_source *source, const struct proposal *proposal,
                                  struct site **site, struct outbox *outbox,
                                  struct site_error *refusal)
{
    if (source == NULL || (*site != NULL && !(proposal->is_new && site_source_is_stale(source)))) {
        return true;
    }
    outbox_log(outbox, LOG_INFO, NULL, "the data have changed; reading %s again", source->path);
    const bool opened = site_source_open(source, &refusal->local);
    *site = source->site;
    return opened || refuse_privately(refusal, "it cannot read its data file");
}

static bool describe(struct site *site, const N3pc__Question *question, bool with_notes,
                     const N3pc__Profile **profile, struct outbox *outbox,
                     struct site_error *refusal)
{
    const bool described = site_describe(site, question, profile, refusal);
    const struct names notes = site_notes(site);
    for (size_t i = 0; with_notes && i < notes.count; i++) {
        outbox_log(outbox, LOG_INFO, NULL, "%s", notes.items[i]);
    }
    return described;
}

bool consent_to_rows(const struct conditions *conditions, struct site_error *refusal)
{
    return conditions->allows_rows ||
           site_error_set(refusal, "--method nl1", 0,
                          "this method sends the server the rows themselves, which a site does "
                          "only with --allow-rows");
}

bool consent_give(const struct conditions *conditions, const struct proposal *proposal,
                  struct site **site, struct outbox *outbox, const N3pc__Profile **profile,
                  struct site_error *refusal)
{
    const N3pc__Question *question = proposal->question;
    announce(proposal, outbox);
    *profile = NULL;
    bool agrees = check_analyst(conditions->analysts, proposal->assignment, refusal) &&
                  check_loss(question, refusal) &&
                  (!proposal->wants_rows || consent_to_rows(conditions, refusal)) &&
                  check_trust(conditions->trust, question, (struct names){0}, refusal) &&
                  read_again_if_changed(conditions->source, proposal, site, outbox, refusal);
    if (agrees) {
        site_set_name(*site, proposal->site_name);
        agrees = question->secure ||
                 describe(*site, question, proposal->is_new, profile, outbox, refusal);
    }
    const struct audit_entry entry = {
        .assignment = proposal->assignment,
        .question = question,
        .rows = *profile != NULL ? (*profile)->rows : 0,
        .refusal = agrees ? NULL : refusal->shareable,
    };
    return (audit_begin(conditions->audit, &entry, &refusal->local) ||
            refuse_unrecorded(refusal)) &&
           agrees;
}

static bool refuse_secure(struct site_error *refusal, const struct error *cause)
{
    return site_error_set(refusal, "the secure job", 0, "%s", cause->message);
}

bool consent_to_roster(const struct conditions *conditions, struct masker *masker,
                       const N3pc__Roster *roster, struct site *site, struct arena *scratch,
                       struct outbox *outbox, struct site_error *refusal)
{
    const N3pc__Profile *profile = NULL;
    struct error error;
    outbox_log(outbox, LOG_INFO, NULL, "the job is secure, among %zu sites", roster->n_names);
    const bool agrees =
        (masker_pair(masker, roster, scratch, &error) || refuse_secure(refusal, &error)) &&
        describe(site, masker_question(masker), true, &profile, outbox, refusal) &&
        /* Again, since only now is it known what terms "." makes, as in .:.site. */
        check_trust(conditions->trust, masker_question(masker),
                    (struct names){profile->dot_columns, profile->n_dot_columns}, refusal) &&
        (masker_describe(masker, profile, &error) || refuse_secure(refusal, &error));
    const bool recorded = audit_add_roster(conditions->audit, roster, agrees ? profile->rows : 0,
                                           agrees ? NULL : refusal->shareable, &refusal->local) ||
                          refuse_unrecorded(refusal);
    return agrees && recorded;
}

bool consent_to_send(const struct conditions *conditions, size_t bytes, struct site_error *refusal)
{
    return audit_count(conditions->audit, bytes, &refusal->local) || refuse_unrecorded(refusal);
}
