#include "common/schema/outcome.h"

#include "common/schema/event_labels.h"
#include "common/schema/question_formula.h"
#include "common/schema/schema.h"
#include "common/util/number.h"

static bool refuse_row(const struct extract *extract, enum variable_role role, size_t row,
                       const char *fault, struct site_error *error)
{
    const struct formula *formula = extract->formula;
    const char *label = formula_variable(formula, role)->label;
    const size_t line = extract_line(extract, row);
    if (role == ROLE_WEIGHT || role == ROLE_CLUSTER) {
        site_error_record(error, extract->path, line, "%s%.200s %s",
                          role == ROLE_WEIGHT ? "--weights " : "--vcov cluster:", label, fault);
    } else if (strcmp(label, formula->outcome) != 0) {
        site_error_record(error, extract->path, line, "in %.200s, %.200s %s", formula->outcome,
                          label, fault);
    } else {
        site_error_record(error, extract->path, line, "%.200s %s", label, fault);
    }
    const double value = extract_values(extract, role)->values[row];
    return !isnan(value) && site_error_confide(error, ": '%s'", number_format(value).text);
}

static bool is_negative(double value)
{
    return value < 0;
}

static bool is_no_status(double value)
{
    return !isnan(value) && value != 0 && value != 1 && value != 2;
}

/* Refuses the first used row, if the role has values, where `is_faulty` holds. */
static bool check_rows(const struct extract *extract, enum variable_role role,
                       bool (*is_faulty)(double), const char *fault, struct site_error *error)
{
    const struct vector *vector = extract_values(extract, role);
    for (size_t row = 0; vector != NULL && row < extract->rows; row++) {
        if (extract->used[row] && is_faulty(vector->values[row])) {
            return refuse_row(extract, role, row, fault, error);
        }
    }
    return true;
}

static bool check_range(const struct extract *extract, const struct family *family,
                        struct site_error *error)
{
    const double *responses = extract->values[RESPONSE].values;
    struct error fault;
    for (size_t row = 0; family->range != RANGE_ANY && row < extract->rows; row++) {
        if (extract->used[row] && !family_takes_response(family, responses[row], &fault)) {
            return refuse_row(extract, ROLE_RESPONSE, row, fault.message, error);
        }
    }
    return true;
}

static bool check_times(const struct extract *extract, struct site_error *error)
{
    const struct vector *starts = extract_values(extract, ROLE_START);
    const enum unit from = starts != NULL ? starts->timing.unit : UNIT_PLAIN;
    const enum unit to = extract->values[RESPONSE].timing.unit;
    if (from != UNIT_PLAIN && to != UNIT_PLAIN && from != to) {
        return site_error_set(error, extract->path, 0,
                              "%.200s starts in %s but stops in %s; give both one unit, with "
                              "as.Date() or difftime()",
                              extract->formula->outcome, unit_name(from), unit_name(to));
    }
    for (size_t row = 0; starts != NULL && row < extract->rows; row++) {
        if (extract->used[row] && extract->values[RESPONSE].values[row] < starts->values[row]) {
            return refuse_row(extract, ROLE_RESPONSE, row,
                              "has a stop time that is before its start", error);
        }
    }
    return check_rows(extract, ROLE_RESPONSE, is_negative, "has a negative time", error) &&
           check_rows(extract, ROLE_STATUS, is_no_status,
                      "must be a status of 0 and 1, or of 1 and 2, but has another value; name the "
                      "event, as in status == 3",
                      error);
}

static bool holds_proportions(const struct extract *extract)
{
    const struct vector *response = &extract->values[RESPONSE];
    bool found = false;
    for (size_t row = 0; response->type == VECTOR_NUMBERS && !found && row < extract->rows; row++) {
        found = extract->used[row] && response->values[row] > 0 && response->values[row] < 1;
    }
    return found;
}

static bool make_numbers(struct extract *extract, struct site_error *error)
{
    struct vector *response = &extract->values[RESPONSE];
    const struct column *column = response->column;
    const size_t word = vector_to_numbers(response, &extract->storage);
    if (response->type == VECTOR_NUMBERS) {
        return true;
    }
    site_error_record(error, extract->path, column != NULL ? column->levels[word].line : 0,
                      "this loss needs a number for the outcome, but %s'%.200s' has text",
                      column != NULL ? "column " : "",
                      column != NULL ? column->name : extract->formula->outcome);
    return site_error_confide(error, ": '%s'", response->levels.items[word]);
}

static bool prepare_response(struct extract *extract, const N3pc__Question *question,
                             struct site_error *error)
{
    static const char NEGATIVE_COUNT[] = "has a negative count";
    const struct family *family = question_loss(question).family;
    const struct evaluation evaluation = extract_evaluation(extract, error);
    const struct operation *operation = extract->formula->variables[RESPONSE].operation;
    struct vector *response = &extract->values[RESPONSE];
    if ((family->outcome != OUTCOME_NUMBER || family->range != RANGE_ANY) &&
        !require_final(&evaluation, operation, response)) {
        return false;
    }
    if ((extract->formula->roles & ROLE_FAILURES) != 0) {
        return check_rows(extract, ROLE_RESPONSE, is_negative, NEGATIVE_COUNT, error) &&
               check_rows(extract, ROLE_FAILURES, is_negative, NEGATIVE_COUNT, error);
    }
    const bool is_proportion = question_takes_proportions(question, family, extract->formula) &&
                               holds_proportions(extract);
    if (family_has_classes(family) && !is_proportion) {
        return require_levels(&evaluation, operation, response);
    }
    return make_numbers(extract, error) &&
           (!extract->formula->is_survival || check_times(extract, error)) &&
           check_range(extract, family, error);
}

bool outcome_prepare(struct extract *extract, const N3pc__Question *question,
                     struct site_error *error)
{
    return check_rows(extract, ROLE_WEIGHT, is_negative, "has a negative weight", error) &&
           check_rows(extract, ROLE_CLUSTER, is_missing,
                      "is missing in a row that the model uses; --subset can leave such rows out, "
                      "with !is.na()",
                      error) &&
           ((extract->roles & ROLE_RESPONSE) == 0 ||
            (prepare_response(extract, question, error) &&
             event_labels_check(extract, question_loss(question).family, error)));
}

uint32_t outcome_status_codes(const struct extract *extract)
{
    const struct vector *status = extract_values(extract, ROLE_STATUS);
    uint32_t codes = 0;
    for (size_t row = 0; status != NULL && row < extract->rows; row++) {
        codes |= status->values[row] == 0 ? STATUS_HAS_ZERO : 0;
        codes |= status->values[row] == 2 ? STATUS_HAS_TWO : 0;
    }
    return codes;
}
