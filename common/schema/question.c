/* Checks on what comes before a schema: the server's question, and each site's profile. */
#include <string.h>

#include "common/data/decimal.h"
#include "common/schema/layout.h"
#include "common/util/escape.h"
#include "common/util/limits.h"

/* Keeps the sum over all sites exact, as an integer and as a double. */
static const uint64_t MAX_ROWS = UINT64_C(1) << 39;

bool question_check(const N3pc__Question *question, struct error *error)
{
    if ((unsigned)question->loss > N3PC__LOSS__MULTINOMIAL) {
        return error_set(error, ERROR_INPUT, "the loss is not one that this version knows");
    }
    return !question_has_formula(question) ||
           error_set(error, ERROR_INPUT, "formulas are not supported");
}

bool question_equal(const N3pc__Question *a, const N3pc__Question *b)
{
    return a->loss == b->loss && strcmp(a->formula, b->formula) == 0 &&
           (question_has_formula(a) || !a->intercept == !b->intercept);
}

N3pc__Question question_copy(const N3pc__Question *question, struct arena *arena)
{
    N3pc__Question copy = N3PC__QUESTION__INIT;
    copy.loss = question->loss;
    copy.formula = arena_copy_text(arena, question->formula);
    copy.intercept = question->intercept && !question_has_formula(question);
    return copy;
}

bool texts_check(char *const *texts, size_t count, size_t most, const char *what,
                 struct error *error)
{
    if (count > most) {
        return error_set(error, ERROR_INPUT, "%zu %s are past the limit of %zu", count, what, most);
    }
    for (size_t i = 0; i < count; i++) {
        if (texts[i][0] == '\0' || strlen(texts[i]) > MAX_TEXT_BYTES || !text_is_plain(texts[i])) {
            return error_set(error, ERROR_INPUT, "%s must be 1 to %d bytes of plain text", what,
                             MAX_TEXT_BYTES);
        }
    }
    return true;
}

static bool check_samples(const N3pc__Profile *profile, struct error *error)
{
    if (profile->highest_index > MAX_DIMENSION) {
        return error_set(error, ERROR_INPUT, "index %u is past the limit of %d features",
                         profile->highest_index, MAX_DIMENSION);
    }
    for (size_t i = 0; i < profile->n_classes; i++) {
        double label = 0;
        if (!decimal_parse(profile->classes[i], &label)) {
            return error_set(error, ERROR_INPUT, "a LIBSVM label is not a number");
        }
    }
    return (profile->n_dot_columns == 0 && profile->n_factors == 0) ||
           error_set(error, ERROR_INPUT, "it describes a table, but the job has no formula");
}

static bool check_profile(const N3pc__Question *question, const N3pc__Profile *profile,
                          struct error *error)
{
    if (profile->rows == 0 || profile->rows > MAX_ROWS || profile->rows_left_out > MAX_ROWS) {
        return error_set(error, ERROR_INPUT, "the count of rows is out of range");
    }
    if (question_has_classes(question) != (profile->n_classes > 0)) {
        return error_set(error, ERROR_INPUT, "classes go with the logistic and multinomial losses");
    }
    return texts_check(profile->classes, profile->n_classes, MAX_LEVELS, "classes", error) &&
           check_samples(profile, error);
}

bool profile_check(const N3pc__Question *question, const N3pc__Profile *profile,
                   struct error *error)
{
    return check_profile(question, profile, error) ||
           error_set(error, ERROR_PEER, "malformed profile: %s", error->message);
}
