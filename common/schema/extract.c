#include "common/schema/extract.h"

#include <stdlib.h>
#include <string.h>

#include "common/data/dictionary.h"
#include "common/formula/label.h"
#include "common/formula/power_sums.h"
#include "common/formula/units.h"
#include "common/util/number.h"

struct evaluation extract_evaluation(struct extract *extract, struct site_error *error)
{
    return (struct evaluation){
        .path = extract->path,
        .rows = extract->rows,
        .inputs = extract->inputs.vectors,
        .pooled = extract->pooled,
        .arena = &extract->storage,
        .error = error,
        .noted = &extract->quantities,
        .expected = extract->expected,
    };
}

struct vector *extract_values(const struct extract *extract, enum variable_role role)
{
    const struct formula *formula = extract->formula;
    const struct variable *variable = formula_variable(formula, role);
    return variable != NULL && (extract->roles & role) != 0
               ? &extract->values[variable - formula->variables]
               : NULL;
}

size_t extract_line(const struct extract *extract, size_t row)
{
    struct table_walk walk = table_walk_start(extract->table);
    for (size_t i = 0; i <= row && table_walk_next(&walk);) {
        i++;
    }
    table_walk_end(&walk);
    return walk.row.start.line;
}

/* The innermost operation, from `operation` down, whose value in the row is not finite. `*operand`
 * becomes the value that it was given. */
static const struct operation *find_cause(const struct evaluation *evaluation,
                                          const struct operation *operation, size_t row,
                                          double *operand)
{
    for (size_t i = 0; i < operation->count;) {
        struct vector vector;
        const bool known = evaluate(evaluation, operation->operands[i], &vector);
        const double value = known ? vector.values[row] : 0;
        vector_free(&vector);
        /* ifelse() may well have an undefined value on the side that it does not take. */
        const bool skips_next = operation->kind == OPERATION_CHOOSE && i == 0 && value == 0;
        if (isfinite(value) || is_missing(value) ||
            operation->operands[i]->kind == OPERATION_CONSTANT) {
            *operand = i + 1 == operation->count || i == 0 ? value : *operand;
            i += 1 + skips_next;
        } else {
            operation = operation->operands[i];
            i = 0;
        }
    }
    return operation;
}

static bool refuse_value(struct extract *extract, const char *label,
                         const struct operation *operation, size_t row, struct site_error *error)
{
    const struct evaluation evaluation = extract_evaluation(extract, error);
    double operand = 0;
    const struct operation *cause = find_cause(&evaluation, operation, row, &operand);
    if (cause->kind == OPERATION_INPUT) {
        return column_refuse_figure(&extract->inputs.columns[cause->index],
                                    extract_line(extract, row), error);
    }
    const char *domain = cause->kind == OPERATION_ARITHMETIC ? cause->arithmetic->domain : NULL;
    const char *inner = label_of(cause->source, &extract->storage);
    const bool is_whole = strcmp(inner, label) == 0;
    site_error_record(error, extract->path, extract_line(extract, row),
                      "%s%.200s%s%.200s %s%s%s; --subset can leave such rows out",
                      is_whole ? "" : "in ", is_whole ? "" : label, is_whole ? "" : ", ", inner,
                      domain != NULL ? "needs " : "is not finite, or too large for a number",
                      domain != NULL ? domain : "", domain != NULL ? ", but one is not" : "");
    return cause->count == 1 && site_error_confide(error, ": '%s'", number_format(operand).text);
}

static bool check_finite(struct extract *extract, size_t index, struct site_error *error)
{
    const struct variable *variable = &extract->formula->variables[index];
    const struct vector *vector = &extract->values[index];
    if (variable->operation->kind == OPERATION_INPUT || vector->is_provisional) {
        return true;
    }
    for (size_t row = 0; row < extract->rows; row++) {
        const double value = vector->values[row];
        if (!isfinite(value) && !is_missing(value) && extract->used[row]) {
            return refuse_value(extract, variable->label, variable->operation, row, error);
        }
    }
    return true;
}

static bool evaluate_variable(struct extract *extract, size_t index, struct site_error *error)
{
    const struct variable *variable = &extract->formula->variables[index];
    struct evaluation evaluation = extract_evaluation(extract, error);
    if ((variable->role & (ROLE_STRATUM | ROLE_CLUSTER)) != 0) {
        /* These only group a site's own rows. */
        evaluation.noted = NULL;
    }
    struct vector *vector = &extract->values[index];
    const struct operation *operation = variable->operation;
    const bool may_wait = (variable->role & (ROLE_RESPONSE | ROLE_TERM | ROLE_OFFSET)) != 0;
    if (!evaluate(&evaluation, operation, vector) ||
        (!may_wait && !require_final(&evaluation, operation, vector))) {
        return false;
    }
    if (variable->role == ROLE_SUBSET && vector->type == VECTOR_NUMBERS) {
        return site_error_set(error, extract->path, 0,
                              "--subset must be TRUE or FALSE in each row, but %.200s holds "
                              "numbers; compare it, as in x == 1",
                              variable->label);
    }
    if (variable->role == ROLE_TERM && variable->basis.kind == BASIS_ITSELF) {
        return vector->type != VECTOR_TRUTHS || require_levels(&evaluation, operation, vector);
    }
    const bool is_plain_outcome = variable->role == ROLE_RESPONSE &&
                                  !extract->formula->is_survival &&
                                  (extract->formula->roles & ROLE_FAILURES) == 0;
    return is_plain_outcome || (variable->role & (ROLE_STRATUM | ROLE_CLUSTER)) != 0 ||
           require_numbers(&evaluation, operation, vector);
}

/* As in R, moments are over every row that has a value, whether or not it is used. */
static bool evaluate_operand(struct extract *extract, size_t index, struct site_error *error)
{
    const struct pooling *pooling = &extract->formula->poolings[index];
    const struct evaluation evaluation = extract_evaluation(extract, error);
    struct vector *vector = &extract->operands[index];
    if (!evaluate(&evaluation, pooling->operand, vector)) {
        return false;
    }
    if (pooling->degree == 0) {
        if (pooling->operand->type == TYPE_UNKNOWN && vector_is_logical(vector)) {
            vector_to_numbers(vector, &extract->storage);
        }
        return true;
    }
    if (!require_numbers(&evaluation, pooling->operand, vector) || extract->is_for_prediction) {
        return vector->type == VECTOR_NUMBERS;
    }
    for (size_t row = 0; row < extract->rows && !vector->is_provisional; row++) {
        const double value = vector->values[row];
        if (!isfinite(value) && !is_missing(value)) {
            return refuse_value(extract, pooling->label, pooling->operand, row, error);
        }
        if (fabs(value) > LARGEST_POOLED) {
            return site_error_set(error, extract->path, extract_line(extract, row),
                                  "%.200s is past the limit of values up to %g", pooling->label,
                                  LARGEST_POOLED);
        }
    }
    return require_final(&evaluation, pooling->operand, vector);
}

static void omit_incomplete(struct extract *extract)
{
    const unsigned optional =
        extract->is_for_prediction ? ROLES_OF_OUTCOME | ROLE_WEIGHT : ROLE_CLUSTER;
    for (size_t i = 0; i < extract->formula->variable_count; i++) {
        const double *values = extract->values[i].values;
        if (values == NULL || (extract->formula->variables[i].role & optional) != 0) {
            continue;
        }
        for (size_t row = 0; row < extract->rows; row++) {
            if (isnan(values[row]) && is_missing(values[row])) {
                extract->omissions[row] |= OMITTED_INCOMPLETE;
            }
        }
    }
}

static void choose_rows(struct extract *extract)
{
    extract->omissions = memory_zeroed(extract->rows, sizeof *extract->omissions);
    extract->used = memory_zeroed(extract->rows, sizeof *extract->used);
    omit_incomplete(extract);
    const struct vector *subset = extract_values(extract, ROLE_SUBSET);
    const struct vector *weights = extract_values(extract, ROLE_WEIGHT);
    const struct vector *failures = extract_values(extract, ROLE_FAILURES);
    const struct vector *starts = extract_values(extract, ROLE_START);
    const double *responses = extract->values[RESPONSE].values;
    for (size_t row = 0; row < extract->rows; row++) {
        const bool is_outside = subset != NULL && subset->values[row] == 0;
        const bool is_weightless =
            (weights != NULL && weights->values[row] == 0) ||
            (failures != NULL && failures->values[row] == 0 && responses[row] == 0) ||
            (starts != NULL && starts->values[row] == responses[row]);
        extract->omissions[row] |= is_outside ? OMITTED_BY_SUBSET : 0;
        extract->omissions[row] |=
            is_weightless && !extract->is_for_prediction ? OMITTED_WEIGHTLESS : 0;
        extract->used[row] = extract->omissions[row] == 0;
        extract->used_rows += extract->used[row];
    }
}

/* Each variable in turn divides the strata that there are so far. */
static void number_strata(struct extract *extract)
{
    extract->strata = memory_zeroed(extract->rows, sizeof *extract->strata);
    for (size_t i = 0; i < extract->formula->variable_count; i++) {
        if (extract->formula->variables[i].role != ROLE_STRATUM) {
            continue;
        }
        struct arena arena = {0};
        struct dictionary pairs = {0};
        for (size_t row = 0; row < extract->rows; row++) {
            const double pair[] = {extract->strata[row], extract->values[i].values[row] + 0};
            extract->strata[row] =
                extract->used[row] ? dictionary_add(&pairs, pair, sizeof pair, &arena) : 0;
        }
        extract->stratum_count = pairs.count;
        arena_free(&arena);
    }
}

static bool is_wanted(const struct extract *extract, enum variable_role role)
{
    return (role & extract->roles & ROLES_OF_FIT) != 0;
}

bool extract_read(const struct input_request *request, bool is_for_prediction,
                  struct extract *extract, struct site_error *error)
{
    const struct formula *formula = request->formula;
    *extract = (struct extract){
        .table = request->table,
        .formula = formula,
        .path = request->table->text.path,
        .roles = request->roles,
        .is_for_prediction = is_for_prediction,
        .rows = request->table->rows,
        .expected = request->expected,
    };
    struct arena *arena = &extract->storage;
    extract->values = arena_zeroed(arena, formula->variable_count, sizeof *extract->values);
    extract->operands = arena_zeroed(arena, formula->pooling_count, sizeof *extract->operands);
    bool valid = inputs_read(request, arena, &extract->inputs, error);
    for (size_t i = 0; valid && i < formula->variable_count; i++) {
        valid =
            !is_wanted(extract, formula->variables[i].role) || evaluate_variable(extract, i, error);
    }
    for (size_t i = 0; valid && i < formula->pooling_count; i++) {
        valid =
            !is_wanted(extract, formula->poolings[i].role) || evaluate_operand(extract, i, error);
    }
    if (!valid) {
        return false;
    }
    choose_rows(extract);
    for (size_t i = 0; valid && i < formula->variable_count; i++) {
        valid = extract->values[i].values == NULL || check_finite(extract, i, error);
    }
    if (is_wanted(extract, formula->roles & ROLE_STRATUM)) {
        number_strata(extract);
    }
    return valid;
}

bool extract_take_as_dates(struct extract *extract, size_t variable, struct site_error *error)
{
    const struct variable *term = &extract->formula->variables[variable];
    const struct evaluation evaluation = extract_evaluation(extract, error);
    struct vector *vector = &extract->values[variable];
    if (term->role != ROLE_TERM || term->operation->type != TYPE_UNKNOWN ||
        !vector_to_dates(vector, &extract->storage)) {
        return true;
    }
    if (term->operation->kind == OPERATION_INPUT) {
        extract->inputs.columns[term->operation->index].is_trend = true;
    }
    return units_note(&evaluation, term->operation, vector);
}

bool extract_settle(struct extract *extract, const struct pooled *pooled, struct site_error *error)
{
    extract->pooled = pooled;
    bool valid = true;
    for (size_t i = 0; valid && i < extract->formula->variable_count; i++) {
        if (extract->values[i].is_provisional) {
            vector_free(&extract->values[i]);
            valid = evaluate_variable(extract, i, error) && check_finite(extract, i, error);
        }
    }
    return valid;
}

static bool find_levels(const struct evaluation *evaluation, const struct naming *naming,
                        bool *found)
{
    struct vector factor;
    bool valid = evaluate(evaluation, naming->factor, &factor);
    if (valid && factor.type == VECTOR_NUMBERS && unit_is_date(factor.timing.unit)) {
        /* A date that nobody has is no slip. */
        memset(found, true, naming->levels.count * sizeof *found);
        vector_free(&factor);
        return true;
    }
    valid = valid && require_levels(evaluation, naming->factor, &factor);
    const size_t *rows = valid ? vector_count_levels(&factor, NULL, evaluation->arena) : NULL;
    for (size_t i = 0; valid && i < naming->levels.count; i++) {
        const struct names level = {naming->levels.items + i, 1};
        for (size_t k = 0; k < factor.levels.count && !found[i]; k++) {
            found[i] = rows[k] > 0 && vector_match_level(&factor, k, level) == 0;
        }
        valid = factor.column == NULL || column_check_constant(factor.column, level.items[0],
                                                               naming->levels, evaluation->error);
    }
    vector_free(&factor);
    return valid;
}

bool extract_find_named(struct extract *extract, bool **found, struct site_error *error)
{
    const struct formula *formula = extract->formula;
    const struct evaluation evaluation = extract_evaluation(extract, error);
    size_t count = 0;
    for (size_t i = 0; i < formula->naming_count; i++) {
        count += formula->namings[i].levels.count;
    }
    bool *next = *found = arena_zeroed(&extract->storage, count, sizeof **found);
    bool valid = true;
    for (size_t i = 0; valid && i < formula->naming_count; i++) {
        const struct naming *naming = &formula->namings[i];
        valid = !is_wanted(extract, naming->role) || find_levels(&evaluation, naming, next);
        next += naming->levels.count;
    }
    return valid;
}

static void shed(const struct vector *vector, size_t first, size_t end)
{
    memory_shed(vector->owns_values ? vector->values : NULL, sizeof *vector->values, first, end);
}

void extract_shed(const struct extract *extract, size_t first, size_t end)
{
    for (size_t i = 0; i < extract->inputs.count; i++) {
        shed(&extract->inputs.vectors[i], first, end);
    }
    for (size_t i = 0; i < extract->formula->variable_count; i++) {
        shed(&extract->values[i], first, end);
    }
}

void extract_spend(struct extract *extract)
{
    for (size_t i = 0; i < extract->inputs.count; i++) {
        vector_free(&extract->inputs.vectors[i]);
    }
    for (size_t i = 0; i < extract->formula->variable_count; i++) {
        vector_free(&extract->values[i]);
    }
    for (size_t i = 0; i < extract->formula->pooling_count; i++) {
        vector_free(&extract->operands[i]);
    }
    free(extract->strata);
    extract->strata = NULL;
    extract->is_spent = true;
}

void extract_free(struct extract *extract)
{
    if (extract->formula != NULL) {
        extract_spend(extract);
    }
    inputs_free(&extract->inputs);
    free(extract->omissions);
    free(extract->used);
    arena_free(&extract->storage);
    *extract = (struct extract){0};
}
