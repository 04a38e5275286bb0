/* The server chooses every constant, so each step of an expression is judged and not only its
 * result: ifelse(id == 7, x, 0) is a number, but it is one row's. This catches slips and plain
 * attempts. Smooth arithmetic can still weigh one row alone, and is not judged. */
#include "client/site/singling.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "common/formula/label.h"
#include "common/formula/row_by_row.h"
#include "common/schema/levels.h"

static const char ASK_SITE[] = "or ask the site to lower it";

/* Weights so uneven that the other rows have less than this share of them hide nothing. */
static const double LEAST_SHARE_OF_OTHERS = 1e-3;

struct judge {
    const struct guards *guards;
    struct extract *extract;
    struct site_error *error;
    const bool *used; /* NULL if only the whole table counts */
};

static bool is_rare(const struct judge *judge, size_t rows)
{
    return rows > 0 && rows < judge->guards->min_level_rows;
}

static const char *label(const struct judge *judge, const struct operation *operation)
{
    return label_of(operation->source, &judge->extract->storage);
}

static bool refuse_apart(const struct judge *judge, const char *lead, const char *what,
                         const char *remedy)
{
    return site_error_set(judge->error, judge->extract->path, 0,
                          "%s%.200s can single out fewer than %" PRIu64
                          " rows, which the site refuses (--min-level-rows); %s, %s",
                          lead, what, judge->guards->min_level_rows, remedy, ASK_SITE);
}

/* Starts a refusal with "column 'a'" or with the label. */
static void name_subject(const struct vector *factor, const char *label, struct error *subject)
{
    if (factor->column != NULL) {
        error_record(subject, ERROR_INPUT, "column '%s'", factor->column->name);
    } else {
        error_record(subject, ERROR_INPUT, "%.200s", label);
    }
}

static bool check_level_count(const struct judge *judge, const struct vector *factor,
                              const char *label, const size_t *rows)
{
    size_t count = 0;
    for (size_t i = 0; i < factor->levels.count; i++) {
        count += rows[i] > 0;
    }
    if (count <= judge->guards->max_levels) {
        return true;
    }
    struct error subject;
    name_subject(factor, label, &subject);
    site_error_record(judge->error, judge->extract->path, 0,
                      "%s has over %" PRIu64
                      " levels, which the site refuses (--max-levels); leave it out, group a "
                      "number with cut(), or ask the site to raise it",
                      subject.message, judge->guards->max_levels);
    return factor->column != NULL && column_explain_levels(factor->column, judge->error);
}

/* The sites' names are the server's to know. */
static bool is_site(const struct judge *judge, const struct operation *operation)
{
    const char *column = formula_column_of(judge->extract->formula, operation);
    return column != NULL && strcmp(column, SITE_COLUMN) == 0;
}

/* For levels whose names will leave the site. */
static bool check_factor(const struct judge *judge, const struct vector *factor, const char *label,
                         const bool *chosen)
{
    const size_t *rows = vector_count_levels(factor, chosen, &judge->extract->storage);
    if (!check_level_count(judge, factor, label, rows)) {
        return false;
    }
    size_t rare = 0;
    while (rare < factor->levels.count && !is_rare(judge, rows[rare])) {
        rare++;
    }
    if (rare == factor->levels.count) {
        return true;
    }
    struct error subject;
    name_subject(factor, label, &subject);
    site_error_record(judge->error, judge->extract->path,
                      factor->column != NULL ? factor->column->levels[rare].line : 0,
                      "%s has a level of fewer than %" PRIu64
                      " rows, which the site refuses (--min-level-rows); merge levels, as in "
                      "I(x %%in%% c(\"a\", \"b\")) or with wider breaks, keep the common ones with "
                      "--subset, %s",
                      subject.message, judge->guards->min_level_rows, ASK_SITE);
    return site_error_confide(judge->error, ": '%s' has %zu", factor->levels.items[rare],
                              rows[rare]);
}

/* A column of names is refused whatever level the job names, or the refusal would tell whether a
 * name is there. */
static bool check_naming(const struct judge *judge, const struct naming *naming)
{
    const struct evaluation evaluation = extract_evaluation(judge->extract, judge->error);
    struct vector factor;
    if (!evaluate(&evaluation, naming->factor, &factor)) {
        vector_free(&factor);
        return false;
    }
    const size_t *rows = vector_count_levels(&factor, NULL, evaluation.arena);
    vector_free(&factor);
    size_t all_rows = 0;
    size_t rare_rows = 0;
    for (size_t i = 0; i < factor.levels.count; i++) {
        all_rows += rows[i];
        rare_rows += is_rare(judge, rows[i]) ? rows[i] : 0;
    }
    const char *name = label(judge, naming->factor);
    return is_site(judge, naming->factor) ||
           (check_level_count(judge, &factor, name, rows) &&
            (2 * rare_rows <= all_rows ||
             refuse_apart(judge, "naming a level of ", name, "use a column with commoner levels")));
}

static bool is_chosen(const struct vector *vector, const bool *chosen, size_t row)
{
    return !isnan(vector->values[row]) && (chosen == NULL || chosen[row]);
}

/* The rows that differ from a value that over half of them have, by Boyer and Moore's vote. If no
 * value has so many, it is at least half of the rows. */
static size_t count_apart(const struct vector *vector, const bool *chosen)
{
    double leader = 0;
    size_t lead = 0;
    for (size_t row = 0; row < vector->rows; row++) {
        if (is_chosen(vector, chosen, row)) {
            leader = lead == 0 ? vector->values[row] : leader;
            lead = vector->values[row] == leader ? lead + 1 : lead - 1;
        }
    }
    size_t apart = 0;
    for (size_t row = 0; row < vector->rows; row++) {
        apart += is_chosen(vector, chosen, row) && vector->values[row] != leader;
    }
    return apart;
}

static bool has_rare_level(const struct judge *judge, const struct vector *vector,
                           const bool *chosen)
{
    const size_t *rows = vector_count_levels(vector, chosen, &judge->extract->storage);
    bool rare = false;
    for (size_t i = 0; i < (vector->type == VECTOR_TRUTHS ? 2 : vector->levels.count); i++) {
        rare |= is_rare(judge, rows[i]);
    }
    return rare;
}

/* pmin(x, y), abs(x) and the like treat the rows on the two sides of y, or of 0, differently. */
static bool has_rare_corner(const struct judge *judge, const struct operation *operation,
                            const struct vector *operands, const bool *chosen)
{
    size_t below = 0;
    size_t above = 0;
    for (size_t row = 0; row < operands[0].rows; row++) {
        const double corner = operation->count == 2 ? operands[1].values[row] : 0;
        below += is_chosen(operands, chosen, row) && operands[0].values[row] < corner;
        above += is_chosen(operands, chosen, row) && operands[0].values[row] > corner;
    }
    return is_rare(judge, below) || is_rare(judge, above);
}

/* Rows that an operand had set apart already are not this operation's doing. */
static bool sets_apart(const struct judge *judge, const struct operation *operation,
                       const struct vector *operands, const struct vector *result,
                       const bool *chosen)
{
    const bool is_arithmetic = operation->kind == OPERATION_ARITHMETIC;
    if (is_arithmetic && operation->arithmetic->has_corner &&
        has_rare_corner(judge, operation, operands, chosen)) {
        return true;
    }
    const bool is_negation = is_arithmetic && operation->count == 1;
    if (operation->kind == OPERATION_CUT || (result->type == VECTOR_TRUTHS && !is_negation)) {
        return has_rare_level(judge, result, chosen);
    }
    const size_t apart = count_apart(result, chosen);
    bool is_new = is_rare(judge, apart);
    for (size_t i = 0; is_new && i < operation->count; i++) {
        is_new = count_apart(&operands[i], chosen) != apart;
    }
    return is_new;
}

/* cut() and factor() make missing what they have no level for. */
static size_t count_dropped(const struct vector *x, const struct vector *result)
{
    size_t dropped = 0;
    for (size_t row = 0; row < x->rows; row++) {
        dropped += !isnan(x->values[row]) && isnan(result->values[row]);
    }
    return dropped;
}

/* Any column's missing cells can be told apart by a formula with it and one without. So is.na(a)
 * tells nothing new, and nor does !is.na(a) & !is.na(b), which puts nested fits on the same rows.
 */
static bool is_missing_cell(const struct operation *operation)
{
    return operation->kind == OPERATION_IS_NA && operation->operands[0]->kind == OPERATION_INPUT;
}

/* NOLINTNEXTLINE(misc-no-recursion): the height is checked. */
static bool is_complete_row(const struct operation *operation)
{
    if (operation->kind == OPERATION_AND) {
        return is_complete_row(operation->operands[0]) && is_complete_row(operation->operands[1]);
    }
    return operation->kind == OPERATION_ARITHMETIC && operation->count == 1 &&
           operation->type == TYPE_TRUTHS && is_missing_cell(operation->operands[0]);
}

static bool inspect(const struct evaluation *evaluation, const struct operation *operation,
                    const struct vector *operands, const struct vector *result)
{
    const struct judge *judge = evaluation->context;
    const bool is_harmless = is_missing_cell(operation) || is_complete_row(operation);
    if (operation->count == 0 || result->is_provisional || is_harmless) {
        return true;
    }
    const bool may_drop = operation->kind == OPERATION_CUT || operation->kind == OPERATION_FACTOR;
    if (may_drop && is_rare(judge, count_dropped(operands, result))) {
        return refuse_apart(judge, "by leaving them out, ", label(judge, operation),
                            "cover every value, as with -Inf and Inf among the breaks");
    }
    return (!sets_apart(judge, operation, operands, result, NULL) &&
            (judge->used == NULL ||
             !sets_apart(judge, operation, operands, result, judge->used))) ||
           refuse_apart(judge, "", label(judge, operation),
                        "move its bounds or merge levels so that each side has more");
}

static bool check_steps(const struct judge *judge, const struct operation *operation)
{
    if (operation->count == 0 || judge->guards->min_level_rows == 1) {
        return true;
    }
    struct evaluation evaluation = extract_evaluation(judge->extract, judge->error);
    evaluation.inspect = inspect;
    evaluation.context = judge;
    struct vector result;
    const bool passed = evaluate(&evaluation, operation, &result);
    vector_free(&result);
    return passed;
}

/* A spline has columns that are 0 outside a few neighbouring knots. */
static bool check_knots(const struct judge *judge, const struct variable *variable,
                        const struct vector *x)
{
    const struct spline *spline = variable->basis.spline;
    size_t rows[MAX_KNOTS + 1] = {0};
    for (size_t row = 0; !x->is_provisional && row < x->rows; row++) {
        rows[count_below(spline->inner, spline->inner_count, x->values[row], false)] +=
            judge->extract->used[row];
    }
    bool rare = false;
    for (size_t i = 0; i <= spline->inner_count; i++) {
        rare |= is_rare(judge, rows[i]);
    }
    return !rare ||
           refuse_apart(judge, "", variable->label, "use fewer knots, or move them inward");
}

/* A rare event is an ordinary outcome, and these codes for it tell nothing. */
static bool is_plain_event(const struct vector *outcome)
{
    static const char *const CODES[] = {"-1", "0", "1", "2"};
    size_t plain = 0;
    size_t numbers = 0;
    for (size_t i = 0; i < outcome->levels.count; i++) {
        double value = 0;
        plain += truth_parse(outcome->levels.items[i], &value);
        for (size_t k = 0; k < COUNT_OF(CODES); k++) {
            numbers += strcmp(outcome->levels.items[i], CODES[k]) == 0;
        }
    }
    return numbers <= 2 && plain + numbers == outcome->levels.count;
}

static bool check_variables(const struct guards *guards, struct extract *extract,
                            struct site_error *error)
{
    const struct formula *formula = extract->formula;
    bool passed = true;
    for (size_t i = 0; passed && i < formula->variable_count; i++) {
        const struct variable *variable = &formula->variables[i];
        const struct vector *values = &extract->values[i];
        /* Release 1.0 judged a comparison on the whole table alone, and its jobs must still run. */
        const bool counts_used = formula->is_new && variable->role != ROLE_SUBSET;
        const struct judge judge = {guards, extract, error, counts_used ? extract->used : NULL};
        const bool sends_levels =
            values->type == VECTOR_LEVELS && !is_site(&judge, variable->operation) &&
            (variable->role == ROLE_TERM
                 ? formula->is_new || variable->operation->type != TYPE_TRUTHS
                 : variable->role == ROLE_RESPONSE && !is_plain_event(values));
        passed = variable->role == ROLE_REMOVED ||
                 (check_steps(&judge, variable->operation) &&
                  (variable->basis.kind != BASIS_SPLINE || check_knots(&judge, variable, values)) &&
                  (!sends_levels || check_factor(&judge, values, variable->label, extract->used)));
    }
    return passed;
}

/* Counts the rows that would be used but for one cause. */
static bool check_omission(const struct judge *judge, enum omission cause, enum variable_role role,
                           const char *option)
{
    const struct extract *extract = judge->extract;
    const struct vector *values = extract_values(extract, role);
    size_t omitted = 0;
    for (size_t row = 0; values != NULL && row < extract->rows; row++) {
        omitted += extract->omissions[row] == cause && values->values[row] == 0;
    }
    return !is_rare(judge, omitted) ||
           is_complete_row(formula_variable(extract->formula, role)->operation) ||
           refuse_apart(judge, option, formula_variable(extract->formula, role)->label,
                        "leave out more rows or none");
}

static bool check_weights(const struct judge *judge)
{
    const struct extract *extract = judge->extract;
    const struct vector *weights = extract_values(extract, ROLE_WEIGHT);
    if (weights == NULL) {
        return true;
    }
    double total = 0;
    for (size_t row = 0; row < extract->rows; row++) {
        total += extract->used[row] ? weights->values[row] : 0;
    }
    /* Any few rows that have nearly all of the weight are among these. */
    const double heavy = total * LEAST_SHARE_OF_OTHERS;
    size_t heavy_rows = 0;
    double others = 0;
    for (size_t row = 0; row < extract->rows; row++) {
        heavy_rows += extract->used[row] && weights->values[row] > heavy;
        others += extract->used[row] && weights->values[row] <= heavy ? weights->values[row] : 0;
    }
    return (!is_rare(judge, count_apart(weights, extract->used)) &&
            !(is_rare(judge, heavy_rows) && others < heavy)) ||
           refuse_apart(judge, "--weights ", formula_variable(extract->formula, ROLE_WEIGHT)->label,
                        "use weights that are more even");
}

static bool check_strata(const struct judge *judge)
{
    struct extract *extract = judge->extract;
    size_t *rows = arena_zeroed(&extract->storage, extract->stratum_count, sizeof *rows);
    for (size_t row = 0; extract->strata != NULL && row < extract->rows; row++) {
        rows[extract->strata[row]] += extract->used[row];
    }
    bool rare = false;
    for (size_t i = 0; i < extract->stratum_count; i++) {
        rare |= is_rare(judge, rows[i]);
    }
    if (!rare) {
        return true;
    }
    struct buffer list = {0};
    for (size_t i = 0; i < extract->formula->variable_count; i++) {
        const struct variable *variable = &extract->formula->variables[i];
        if (variable->role == ROLE_STRATUM) {
            buffer_printf(&list, "%s%s", list.size > 0 ? ", " : "strata(", variable->label);
        }
    }
    buffer_append_text(&list, ")");
    refuse_apart(judge, "", buffer_text(&list), "merge strata, keep the common ones with --subset");
    buffer_free(&list);
    return false;
}

/* mean() and sd() leave no row out, so the count of usable rows does not vouch for theirs. */
static bool check_pooling(const struct judge *judge, size_t index)
{
    const struct pooling *pooling = &judge->extract->formula->poolings[index];
    const struct vector *operand = &judge->extract->operands[index];
    size_t rows = 0;
    for (size_t row = 0; row < operand->rows; row++) {
        rows += isnan(operand->values[row]) ? 0 : 1;
    }
    if (rows > 0 && rows < judge->guards->min_rows) {
        return site_error_set(judge->error, judge->extract->path, 0,
                              "%.200s covers fewer than %" PRIu64
                              " rows, which the site refuses (--min-rows); state the number, %s",
                              pooling->label, judge->guards->min_rows, ASK_SITE);
    }
    return check_factor(judge, operand, pooling->label, NULL);
}

bool singling_check_namings(const struct guards *guards, struct extract *extract,
                            struct site_error *error)
{
    const struct judge judge = {guards, extract, error, NULL};
    bool passed = true;
    for (size_t i = 0; passed && i < extract->formula->naming_count; i++) {
        passed = check_naming(&judge, &extract->formula->namings[i]);
    }
    return passed;
}

bool singling_check(const struct guards *guards, struct extract *extract, struct site_error *error)
{
    const struct judge judge = {guards, extract, error, NULL};
    bool passed = true;
    for (size_t i = 0; passed && i < extract->formula->pooling_count; i++) {
        passed = check_pooling(&judge, i);
    }
    return passed && check_variables(guards, extract, error) &&
           check_omission(&judge, OMITTED_BY_SUBSET, ROLE_SUBSET, "--subset ") &&
           check_omission(&judge, OMITTED_WEIGHTLESS, ROLE_WEIGHT, "--weights ") &&
           check_weights(&judge) && check_strata(&judge);
}

bool singling_check_settled(const struct guards *guards, struct extract *extract,
                            struct site_error *error)
{
    return extract->formula->pooling_count == 0 || check_variables(guards, extract, error);
}

static bool blame_held_out(struct site_error *error)
{
    struct error shareable;
    error_record(&shareable, ERROR_INPUT, "in the test table, %s", error->shareable);
    snprintf(error->shareable, sizeof error->shareable, "%s", shareable.message);
    return false;
}

bool singling_check_held_out(const struct guards *guards, struct extract *extract,
                             struct site_error *error)
{
    return (singling_check_namings(guards, extract, error) &&
            singling_check(guards, extract, error)) ||
           blame_held_out(error);
}

bool singling_check_held_out_settled(const struct guards *guards, struct extract *extract,
                                     struct site_error *error)
{
    return singling_check_settled(guards, extract, error) || blame_held_out(error);
}
