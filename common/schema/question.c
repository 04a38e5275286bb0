/* Checks on what comes before a schema: the server's question, and each site's profile. */
#include <string.h>

#include "common/schema/layout.h"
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

uint32_t question_level(const N3pc__Question *question)
{
    return question->loss == N3PC__LOSS__NAMED ? 1 : 0;
}

static bool check_response(const struct family *family, const struct formula *formula,
                           struct error *error)
{
    const struct variable *response = &formula->variables[RESPONSE];
    if (family_has_classes(family) && response->kind == VARIABLE_LOG) {
        return error_set(error, ERROR_INPUT,
                         "the response %s needs a loss for numbers, such as --loss %s",
                         response->label, family_usual_for(OUTCOME_NUMBER));
    }
    if (!family_has_classes(family) && response->kind == VARIABLE_FACTOR) {
        return error_set(error, ERROR_INPUT, "the response %s needs --loss %s or --loss %s",
                         response->label, family_usual_for(OUTCOME_BINARY),
                         family_usual_for(OUTCOME_CLASSES));
    }
    return !formula->has_offset || !family->block_per_class ||
           error_set(error, ERROR_INPUT, "offset() does not go with the %s loss", family->name);
}

bool question_check(const N3pc__Question *question, struct error *error)
{
    struct loss_spec loss;
    if (!read_loss(question, &loss, error)) {
        return false;
    }
    struct arena arena = {0};
    struct formula formula;
    const bool valid =
        !question_has_formula(question) ||
        (formula_parse(question->formula, (struct names){0}, &arena, &formula, error) &&
         check_response(loss.family, &formula, error));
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
    return a->loss == b->loss && strcmp(a->loss_name, b->loss_name) == 0 &&
           strcmp(a->formula, b->formula) == 0 &&
           (question_has_formula(a) || !a->intercept == !b->intercept);
}

N3pc__Question question_copy(const N3pc__Question *question, struct arena *arena)
{
    N3pc__Question copy = N3PC__QUESTION__INIT;
    copy.loss = question->loss;
    copy.loss_name = arena_copy_text(arena, question->loss_name);
    copy.formula = arena_copy_text(arena, question->formula);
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

static bool check_profile(const N3pc__Question *question, const N3pc__Profile *profile,
                          struct error *error)
{
    const struct names classes = {profile->classes, profile->n_classes};
    if (profile->rows == 0 || profile->rows > MAX_ROWS || profile->rows_left_out > MAX_ROWS) {
        return error_set(error, ERROR_INPUT, "the count of rows is out of range");
    }
    if (question_has_classes(question) != (classes.count > 0)) {
        return error_set(error, ERROR_INPUT,
                         "its classes, or the lack of them, do not go with the loss");
    }
    if (profile->highest_index > MAX_DIMENSION) {
        return error_set(error, ERROR_INPUT, "index %u is past the limit of %d features",
                         profile->highest_index, MAX_DIMENSION);
    }
    if (!question_has_formula(question) && count_words(classes) > 0) {
        return error_set(error, ERROR_INPUT, "a LIBSVM label is not a number");
    }
    return texts_check(classes, MAX_LEVELS, "the classes", error) &&
           table_part_check(question, (struct names){profile->dot_columns, profile->n_dot_columns},
                            profile->factors, profile->n_factors, error);
}

bool profile_check(const N3pc__Question *question, const N3pc__Profile *profile,
                   struct error *error)
{
    return check_profile(question, profile, error) ||
           error_set(error, ERROR_PEER, "malformed profile: %s", error->message);
}
