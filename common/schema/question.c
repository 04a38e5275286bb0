/* Checks on what comes before a schema: the server's question, and each site's profile. */
#include <assert.h>
#include <string.h>

#include "common/formula/power_sums.h"
#include "common/schema/conventions.h"
#include "common/schema/layout.h"
#include "common/schema/question_formula.h"
#include "common/schema/tabulation.h"
#include "common/util/limits.h"

/* Keeps the sum over all sites exact, as an integer and as a double. */
static const uint64_t MAX_ROWS = UINT64_C(1) << 39;

static bool read_loss(const N3pc__Question *question, struct loss_spec *loss, struct error *error)
{
    if (question->loss == N3PC__LOSS__NAMED) {
        return loss_parse(question->loss_name, loss, error) &&
               (loss_code(loss) == N3PC__LOSS__NAMED ||
                error_set(error, ERROR_INPUT, "the loss has a number, and may not go by name"));
    }
    *loss = loss_of_code(question->loss);
    return loss->family != NULL ||
           error_set(error, ERROR_INPUT, "the loss is not one that this version knows");
}

struct loss_spec question_loss(const N3pc__Question *question)
{
    struct loss_spec loss;
    struct error ignored;
    return read_loss(question, &loss, &ignored) ? loss : (struct loss_spec){0};
}

void question_set_loss(N3pc__Question *question, const struct loss_spec *loss, struct arena *arena)
{
    question->loss = loss_code(loss);
    if (question->loss == N3PC__LOSS__NAMED) {
        struct buffer name = {0};
        loss_format(loss, &name);
        question->loss_name = arena_copy_text(arena, buffer_text(&name));
        buffer_free(&name);
    }
}

/* A field is set by the option of its name, unless it is one of these. */
static const char *option_of_field(const char *field)
{
    static const char *const OPTIONS[][2] = {
        {"loss_name", "loss"}, {"scores", "vcov"}, {"cluster", "vcov"}, {"tabulate", "describe"}};
    for (size_t i = 0; i < COUNT_OF(OPTIONS); i++) {
        if (strcmp(OPTIONS[i][0], field) == 0) {
            return OPTIONS[i][1];
        }
    }
    return field;
}

static bool is_same_in(const ProtobufCFieldDescriptor *field, const N3pc__Question *a,
                       const N3pc__Question *b)
{
    const void *first = (const char *)a + field->offset;
    const void *second = (const char *)b + field->offset;
    assert(field->label == PROTOBUF_C_LABEL_NONE);
    if (field->type == PROTOBUF_C_TYPE_STRING) {
        return strcmp(*(char *const *)first, *(char *const *)second) == 0;
    }
    if (field->type == PROTOBUF_C_TYPE_BOOL) {
        return !*(const protobuf_c_boolean *)first == !*(const protobuf_c_boolean *)second;
    }
    assert(field->type == PROTOBUF_C_TYPE_ENUM);
    return memcmp(first, second, sizeof a->loss) == 0;
}

/* It goes by the message's own list of fields, so that a new one cannot be forgotten. */
const char *question_difference(const N3pc__Question *a, const N3pc__Question *b)
{
    N3pc__Question other = *b;
    if (question_has_formula(a)) { /* which speaks for itself */
        other.intercept = a->intercept;
    }
    for (unsigned i = 0; i < n3pc__question__descriptor.n_fields; i++) {
        const ProtobufCFieldDescriptor *field = &n3pc__question__descriptor.fields[i];
        if (!is_same_in(field, a, &other)) {
            return option_of_field(field->name);
        }
    }
    return NULL;
}

/* The first option that names columns of a table, or NULL. Every site has a name, though. */
static const char *find_table_option(const N3pc__Question *question)
{
    N3pc__Question plain = *question;
    plain.weights = plain.subset = plain.levels = plain.ordered = (char *)"";
    plain.cluster = strcmp(question->cluster, SITE_COLUMN) == 0 ? question->cluster : (char *)"";
    return question_difference(question, &plain);
}

/* With nothing for "." to stand for. Without a formula it is left zeroed. */
static bool parse_alone(const N3pc__Question *question, struct arena *arena,
                        struct formula *formula, struct error *error)
{
    struct loss_spec loss;
    *formula = (struct formula){0};
    if (!read_loss(question, &loss, error)) {
        return false;
    }
    if (question->tabulate) {
        struct tabulation tabulation;
        if (question_has_formula(question) || question->loss != N3PC__LOSS__GAUSSIAN) {
            return error_set(error, ERROR_INPUT, "a description has no formula and no loss");
        }
        const bool parsed = tabulation_parse(question, arena, &tabulation, error);
        formula->needs_level_2 = tabulation.needs_level_2;
        return parsed;
    }
    if (question_has_formula(question)) {
        return question_parse(question, loss.family, (struct names){0}, arena, formula, error);
    }
    const char *option = find_table_option(question);
    if (option != NULL) {
        return error_set(error, ERROR_INPUT, "--%s names columns of a table, so it needs --formula",
                         option);
    }
    return loss.family->outcome != OUTCOME_TIME ||
           error_set(error, ERROR_INPUT, "--loss %s needs a table, and a --formula with Surv()",
                     loss.family->name);
}

uint32_t question_level(const N3pc__Question *question)
{
    struct arena arena = {0};
    struct formula formula;
    struct error unused;
    const bool is_new = !parse_alone(question, &arena, &formula, &unused) || formula.is_new;
    arena_free(&arena);
    if (formula.needs_level_2) {
        return 2;
    }
    return question->loss == N3PC__LOSS__NAMED || question->scores || question->tabulate || is_new
               ? 1
               : 0;
}

bool question_check(const N3pc__Question *question, struct error *error)
{
    struct arena arena = {0};
    struct formula formula;
    const bool valid = parse_alone(question, &arena, &formula, error);
    arena_free(&arena);
    return valid;
}

const N3pc__Question *question_or_default(const N3pc__Question *question)
{
    static const N3pc__Question DEFAULT = N3PC__QUESTION__INIT;
    return question != NULL ? question : &DEFAULT;
}

bool question_equal(const N3pc__Question *a, const N3pc__Question *b)
{
    return question_difference(a, b) == NULL;
}

N3pc__Question question_copy(const N3pc__Question *question, struct arena *arena)
{
    N3pc__Question copy = *question;
    copy.base = (ProtobufCMessage)PROTOBUF_C_MESSAGE_INIT(&n3pc__question__descriptor);
    for (unsigned i = 0; i < n3pc__question__descriptor.n_fields; i++) {
        const ProtobufCFieldDescriptor *field = &n3pc__question__descriptor.fields[i];
        if (field->type == PROTOBUF_C_TYPE_STRING) {
            char **text = (char **)((char *)&copy + field->offset);
            *text = arena_copy_text(arena, *text);
        }
    }
    copy.intercept = question->intercept && !question_has_formula(question);
    return copy;
}

bool table_part_check(const N3pc__Question *question, struct names dot_columns,
                      N3pc__Factor *const *factors, size_t count, struct error *error)
{
    if (!question_has_formula(question) && dot_columns.count + count > 0) {
        return error_set(error, ERROR_INPUT, "it describes a table, but the job has no formula");
    }
    if (count > MAX_DIMENSION) {
        return error_set(error, ERROR_INPUT, "the factors are past the limit of %d", MAX_DIMENSION);
    }
    for (size_t i = 0; i < count; i++) {
        const struct names levels = {factors[i]->levels, factors[i]->n_levels};
        if (!texts_check(levels, MAX_LEVELS, "a factor's levels", error)) {
            return false;
        }
    }
    return texts_check(dot_columns, MAX_DIMENSION, "the columns", error);
}

static bool check_pooling(const struct pooling *pooling, const N3pc__Pooling *own,
                          struct error *error)
{
    bool valid = pooling->degree > 0
                     ? own->n_levels == 0 && own->n_power_sums == power_sums_digits(pooling->degree)
                     : own->n_power_sums == 0;
    for (size_t i = 0; valid && i < own->n_power_sums; i++) {
        valid = own->power_sums[i] > -POWER_SUM_BASE && own->power_sums[i] < POWER_SUM_BASE;
    }
    return valid ? texts_check((struct names){own->levels, own->n_levels}, MAX_LEVELS,
                               "a factor's levels", error)
                 : error_set(error, ERROR_INPUT, "its sums do not fit %.200s", pooling->label);
}

static bool check_against_formula(const N3pc__Question *question, const struct formula *formula,
                                  const N3pc__Profile *profile, struct error *error)
{
    if (!question_allows_classes(question, question_loss(question).family,
                                 question_has_formula(question) ? formula : NULL,
                                 profile->n_classes > 0)) {
        return error_set(error, ERROR_INPUT,
                         "its classes, or the lack of them, do not go with the loss");
    }
    bool valid = (profile->n_poolings == formula->pooling_count &&
                  profile->n_has_named_levels == formula_count_named(formula)) ||
                 error_set(error, ERROR_INPUT, "it does not answer all that the formula asks");
    for (size_t i = 0; valid && i < formula->pooling_count; i++) {
        valid = check_pooling(&formula->poolings[i], profile->poolings[i], error);
    }
    return valid;
}

static bool check_profile(const N3pc__Question *question, const N3pc__Profile *profile,
                          struct error *error)
{
    const struct names classes = {profile->classes, profile->n_classes};
    if (profile->rows == 0 || profile->rows > MAX_ROWS || profile->rows_left_out > MAX_ROWS) {
        return error_set(error, ERROR_INPUT, "the count of rows is out of range");
    }
    if (profile->n_feature_gaps > 0 && (question->secure || question_has_formula(question))) {
        return error_set(error, ERROR_INPUT, "a list of features does not go with the job");
    }
    if (!features_check(profile->highest_index, profile->feature_gaps, profile->n_feature_gaps,
                        error)) {
        return false;
    }
    if (!question_has_formula(question) && count_words(classes) > 0) {
        return error_set(error, ERROR_INPUT, "a LIBSVM label is not a number");
    }
    return texts_check(classes, MAX_LEVELS, "the classes", error) &&
           conventions_check(profile->conventions, error) &&
           table_part_check(question, (struct names){profile->dot_columns, profile->n_dot_columns},
                            profile->factors, profile->n_factors, error);
}

bool profile_check(const N3pc__Question *question, const N3pc__Profile *profile,
                   struct error *error)
{
    struct arena arena = {0};
    struct formula formula;
    const bool valid = check_profile(question, profile, error) &&
                       parse_alone(question, &arena, &formula, error) &&
                       check_against_formula(question, &formula, profile, error) &&
                       (!question->tabulate || tabulation_check_profile(question, profile, error));
    arena_free(&arena);
    return valid || error_set(error, ERROR_PEER, "malformed profile: %s", error->message);
}
