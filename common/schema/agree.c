/* Makes one schema of the sites' profiles, or says which site does not fit and why. */
#include <stdlib.h>
#include <string.h>

#include "common/schema/agree_levels.h"
#include "common/schema/agreement.h"
#include "common/schema/factor.h"
#include "common/schema/holding.h"

static struct site_levels classes_of(const char *site, const N3pc__Profile *profile)
{
    return (struct site_levels){
        site, {profile->classes, profile->n_classes}, profile->classes_as_written};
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
                 "the %s loss takes two labels, but the sites have a third label between "
                 "them: %s; spell the labels alike, or use --loss %s",
                 question_loss(agreement->question).family->name, buffer_text(&list),
                 family_usual_for(OUTCOME_CLASSES));
    buffer_free(&list);
    return false;
}

/* Or any other outcome that is a number. */
static bool have_proportions(const struct site_levels *lists, size_t count)
{
    bool found = false;
    for (size_t i = 0; i < count; i++) {
        found |= lists[i].names.count == 0;
    }
    return found;
}

/* The first label that is no proportion, or NULL. */
static const char *first_unlike_bit(struct names labels)
{
    for (size_t i = 0; i < labels.count; i++) {
        double value = 0;
        if (!truth_parse_any(labels.items[i], &value)) {
            return labels.items[i];
        }
    }
    return NULL;
}

/* A site whose proportions are all 0 or 1 takes them for classes. */
static bool check_proportions(const struct formula *formula, const struct site_levels *lists,
                              size_t count, struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        const char *label = first_unlike_bit(lists[i].names);
        if (label != NULL) {
            return error_set(error, ERROR_INPUT,
                             "%.200s holds proportions at some sites, but '%s' at site %s",
                             formula->outcome, label, lists[i].site);
        }
    }
    return true;
}

static bool agree_on_classes(struct agreement *agreement, struct error *error)
{
    struct site_levels *lists = arena_take(&agreement->arena, agreement->count, sizeof *lists);
    for (size_t i = 0; i < agreement->count; i++) {
        lists[i] = classes_of(agreement->sites[i].name, agreement->sites[i].profile);
    }
    const struct formula *formula = &agreement->formula;
    struct levels classes;
    if (!question_has_formula(agreement->question)) {
        levels_agree(NULL, lists, agreement->count, &agreement->arena, &classes, error);
    } else if (have_proportions(lists, agreement->count)) {
        return check_proportions(formula, lists, agreement->count, error);
    } else if (!factor_agree(formula, formula->variables[RESPONSE].operation, lists,
                             agreement->count, &agreement->arena, &classes, error)) {
        return false;
    }
    if (classes.count > MAX_LEVELS) {
        return error_set(error, ERROR_INPUT, "the sites have %zu classes, past the limit of %d",
                         classes.count, MAX_LEVELS);
    }
    if (classes.count == 1) {
        return error_set(error, ERROR_INPUT,
                         "every row of every site has the label %s, so the data have no events, "
                         "or nothing else; a classifier needs two classes",
                         classes.names[0]);
    }
    if (classes.count > 2 && question_loss(agreement->question).family->outcome == OUTCOME_BINARY) {
        return refuse_third_label(agreement, &classes, error);
    }
    agreement->message.n_classes = classes.count;
    agreement->message.classes = classes.names;
    return true;
}

static void list_features(struct agreement *agreement)
{
    struct arena arena = {0};
    struct features *sets = arena_take(&arena, agreement->count, sizeof *sets);
    size_t total = 0;
    for (size_t i = 0; i < agreement->count; i++) {
        sets[i] = profile_features(agreement->sites[i].profile, &arena);
        total += sets[i].count;
    }
    uint32_t *all = arena_take(&arena, total, sizeof *all);
    for (size_t i = 0, used = 0; i < agreement->count; used += sets[i++].count) {
        memcpy(all + used, sets[i].indices, sets[i].count * sizeof *all);
    }
    const struct features united = features_among(all, total);
    arena_free(&arena);
    agreement->message.feature_gaps = features_to_gaps(united, &agreement->arena);
    agreement->message.n_feature_gaps = united.count;
    free(united.indices);
}

/* It follows the classes, which decide how many coefficients a feature has. */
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
    const N3pc__Question *question = agreement->question;
    const struct family *family = question_loss(question).family;
    const uint32_t classes = (uint32_t)message->n_classes;
    const uint64_t places =
        (uint64_t)message->highest_index + (message->index_zero != 0) + (question->intercept != 0);
    if (!question_has_formula(question) && !question->secure &&
        places * family_blocks(family, classes) + family_extras(family, classes) > MAX_DIMENSION) {
        list_features(agreement);
    }
}

bool schema_agree(const N3pc__Question *question, const struct site_profile *sites, size_t count,
                  struct schema **schema, struct error *error)
{
    struct agreement agreement = {
        .question = question, .sites = sites, .count = count, .message = N3PC__SCHEMA__INIT};
    N3pc__Question copy = question_copy(question, &agreement.arena);
    agreement.message.question = &copy;
    *schema = NULL;
    bool agreed = (!question_has_formula(question) || agree_on_table(&agreement, error)) &&
                  agree_on_classes(&agreement, error);
    if (agreed) {
        agree_on_features(&agreement);
        agreed = schema_decode(&agreement.message, schema, error);
    }
    arena_free(&agreement.arena);
    return agreed;
}

static bool admit_listed(const struct schema *schema, const N3pc__Profile *profile,
                         struct error *error)
{
    struct arena arena = {0};
    const struct features own = profile_features(profile, &arena);
    bool admitted = true;
    for (size_t i = 0, position = 0; admitted && i < own.count; i++, position++) {
        position = features_seek(schema->features, position, own.indices[i]);
        admitted =
            (position < schema->features.count &&
             schema->features.indices[position] == own.indices[i]) ||
            error_set(error, ERROR_INPUT, "it has feature %u, which the job lacks", own.indices[i]);
    }
    arena_free(&arena);
    return admitted;
}

bool schema_admits(const struct schema *schema, const N3pc__Profile *profile, struct error *error)
{
    const struct site_levels classes = classes_of(NULL, profile);
    if (schema->classes.count > 0 && classes.names.count == 0) {
        return error_set(error, ERROR_INPUT, "it has proportions, but the job has classes");
    }
    const char *lacking = schema->classes.count > 0
                              ? levels_first_lacking(&schema->classes, &classes)
                              : first_unlike_bit(classes.names);
    if (lacking != NULL) {
        return error_set(error, ERROR_INPUT, "its label %s is not one of the job's classes",
                         lacking);
    }
    if (schema_has_formula(schema)) {
        return admit_table(schema, profile, error);
    }
    if (schema_lists_features(schema)) {
        return admit_listed(schema, profile, error);
    }
    if (profile->highest_index > schema->highest_index) {
        return error_set(error, ERROR_INPUT, "it has feature %u, but the job's features end at %u",
                         profile->highest_index, schema->highest_index);
    }
    return !profile->index_zero || schema->index_zero ||
           error_set(error, ERROR_INPUT, "it has feature 0, but the job's features start at 1");
}
