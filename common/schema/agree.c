/* Makes one schema of the sites' profiles, or says which site does not fit and why. */
#include <string.h>

#include "common/schema/layout.h"

struct agreement {
    const N3pc__Question *question;
    const struct site_profile *sites;
    size_t count;
    struct arena arena;
    N3pc__Schema message;
};

static struct levels unite_classes(struct agreement *agreement)
{
    size_t total = 0;
    for (size_t i = 0; i < agreement->count; i++) {
        total += agreement->sites[i].profile->n_classes;
    }
    char **names = arena_take(&agreement->arena, total, sizeof *names);
    total = 0;
    for (size_t i = 0; i < agreement->count; i++) {
        const N3pc__Profile *profile = agreement->sites[i].profile;
        for (size_t k = 0; k < profile->n_classes; k++) {
            names[total++] = profile->classes[k];
        }
    }
    return levels_unite(names, total, &agreement->arena);
}

/* Names the first three labels, each with the first site that has it. */
static bool refuse_third_label(const struct agreement *agreement, const struct levels *classes,
                               struct error *error)
{
    bool named[MAX_LEVELS] = {false};
    struct buffer list = {0};
    size_t listed = 0;
    for (size_t i = 0; i < agreement->count; i++) {
        const struct site_profile *site = &agreement->sites[i];
        for (size_t k = 0; k < site->profile->n_classes && listed < 3; k++) {
            const uint32_t level = levels_find(classes, site->profile->classes[k]);
            if (level != NO_LEVEL && !named[level]) {
                named[level] = true;
                buffer_printf(&list, "%s%s at %s", listed++ > 0 ? ", " : "", classes->names[level],
                              site->name);
            }
        }
    }
    error_record(error, ERROR_INPUT,
                 "the logistic loss takes two labels, but the sites have a third label between "
                 "them: %s; spell the labels alike, or use --loss multinomial",
                 buffer_text(&list));
    buffer_free(&list);
    return false;
}

static bool agree_on_classes(struct agreement *agreement, struct error *error)
{
    const struct levels classes = unite_classes(agreement);
    if (classes.count > MAX_LEVELS) {
        return error_set(error, ERROR_INPUT, "the sites have %zu classes, past the limit of %d",
                         classes.count, MAX_LEVELS);
    }
    if (classes.count == 1) {
        return error_set(error, ERROR_INPUT,
                         "every row of every site has the label %s; a classifier needs two classes",
                         classes.names[0]);
    }
    if (classes.count > 2 && agreement->question->loss == N3PC__LOSS__LOGISTIC) {
        return refuse_third_label(agreement, &classes, error);
    }
    agreement->message.n_classes = classes.count;
    agreement->message.classes = classes.names;
    return true;
}

static void agree_on_features(struct agreement *agreement)
{
    N3pc__Schema *message = &agreement->message;
    for (size_t i = 0; i < agreement->count; i++) {
        const N3pc__Profile *profile = agreement->sites[i].profile;
        if (profile->highest_index > message->highest_index) {
            message->highest_index = profile->highest_index;
        }
        message->index_zero = message->index_zero || profile->index_zero;
    }
}

bool schema_agree(const N3pc__Question *question, const struct site_profile *sites, size_t count,
                  struct schema **schema, struct error *error)
{
    struct agreement agreement = {question, sites, count, {0}, N3PC__SCHEMA__INIT};
    N3pc__Question copy = question_copy(question, &agreement.arena);
    agreement.message.question = &copy;
    agree_on_features(&agreement);
    *schema = NULL;
    const bool agreed =
        agree_on_classes(&agreement, error) && schema_decode(&agreement.message, schema, error);
    arena_free(&agreement.arena);
    return agreed;
}

bool schema_admits(const struct schema *schema, const N3pc__Profile *profile, struct error *error)
{
    for (size_t i = 0; i < profile->n_classes; i++) {
        if (levels_find(&schema->classes, profile->classes[i]) == NO_LEVEL) {
            return error_set(error, ERROR_INPUT, "its label %s is not one of the job's classes",
                             profile->classes[i]);
        }
    }
    if (profile->highest_index > schema->highest_index) {
        return error_set(error, ERROR_INPUT, "it has feature %u, but the job's features end at %u",
                         profile->highest_index, schema->highest_index);
    }
    return !profile->index_zero || schema->index_zero ||
           error_set(error, ERROR_INPUT, "it has feature 0, but the job's features start at 1");
}
