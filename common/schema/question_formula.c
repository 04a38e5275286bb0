#include "common/schema/question_formula.h"

#include "common/formula/parse.h"
#include "common/loss/loss.h"

/* Release 1.0 took any two numbers for the labels of its logistic loss. */
static bool reads_proportions(const N3pc__Question *question, const struct family *family)
{
    return family->outcome == OUTCOME_BINARY &&
           (question->loss == N3PC__LOSS__NAMED || question->weights[0] != '\0');
}

bool question_takes_proportions(const N3pc__Question *question, const struct family *family,
                                const struct formula *formula)
{
    const bool is_computed = formula->variables[RESPONSE].operation->type == TYPE_NUMBERS;
    return reads_proportions(question, family) ||
           (family->outcome == OUTCOME_BINARY && is_computed);
}

bool question_allows_classes(const N3pc__Question *question, const struct family *family,
                             const struct formula *formula, bool has_classes)
{
    if (!family_has_classes(family) || (formula != NULL && (formula->roles & ROLE_FAILURES) != 0)) {
        return !has_classes;
    }
    return has_classes ||
           (formula != NULL && question_takes_proportions(question, family, formula));
}

static bool check_outcome(const struct family *family, const struct formula *formula,
                          struct error *error)
{
    const char *outcome = formula->outcome;
    if (formula->is_survival && family->outcome != OUTCOME_TIME) {
        return error_set(error, ERROR_INPUT,
                         "the outcome %.200s is not supported by the %s loss; it needs a loss for "
                         "times, such as --loss cox or --loss weibull",
                         outcome, family->name);
    }
    if (!formula->is_survival && family->outcome == OUTCOME_TIME) {
        return error_set(error, ERROR_INPUT, "the %s loss needs Surv(time, status) as its outcome",
                         family->name);
    }
    if ((formula->roles & ROLE_START) != 0 && !family->takes_entry_times) {
        return error_set(error, ERROR_INPUT,
                         "Surv(start, stop, status) is not supported by the %s loss", family->name);
    }
    if ((formula->roles & ROLE_FAILURES) != 0 && family->outcome != OUTCOME_BINARY) {
        return error_set(error, ERROR_INPUT,
                         "cbind() as an outcome is not supported by the %s loss; it counts "
                         "successes and failures for --loss %s",
                         family->name, family_usual_for(OUTCOME_BINARY));
    }
    const struct operation *response = formula->variables[RESPONSE].operation;
    return family_has_classes(family) || response->type != TYPE_LEVELS ||
           error_set(error, ERROR_INPUT, "the response %.200s needs --loss %s or --loss %s",
                     outcome, family_usual_for(OUTCOME_BINARY), family_usual_for(OUTCOME_CLASSES));
}

static bool check_roles(const struct family *family, const struct formula *formula,
                        struct error *error)
{
    if (family->stratified && !formula->strata_by_site) {
        return error_set(error, ERROR_INPUT,
                         "the %s loss needs '+ strata(.site)' in the formula: a baseline shared by "
                         "the sites would make them reveal event times and single rows",
                         family->name);
    }
    if ((formula->roles & ROLE_STRATUM) != 0 && !family->stratified) {
        return error_set(error, ERROR_INPUT, "strata() is not supported by the %s loss",
                         family->name);
    }
    if ((formula->roles & ROLE_WEIGHT) != 0 && !family->is_likelihood) {
        return error_set(error, ERROR_INPUT, "--weights: the %s loss takes none", family->name);
    }
    return (formula->roles & ROLE_OFFSET) == 0 || !family->block_per_class ||
           error_set(error, ERROR_INPUT, "offset() does not go with the %s loss", family->name);
}

bool question_parse(const N3pc__Question *question, const struct family *family,
                    struct names dot_columns, struct arena *arena, struct formula *formula,
                    struct error *error)
{
    const enum column_use class_use = reads_proportions(question, family) ? USE_AS_IS : USE_CLASSES;
    const struct formula_source source = {
        .formula = question->formula,
        .weights = question->weights,
        .subset = question->subset,
        .levels = question->levels,
        .ordered = question->ordered,
        .cluster = question->cluster,
        .outcome_use = family_has_classes(family) ? class_use : USE_VALUES,
        .dot_columns = dot_columns,
    };
    if (!formula_parse(&source, arena, formula, error)) {
        return false;
    }
    /* Release 1.0 took no computed number for a class or a proportion. */
    formula->is_new |=
        family_has_classes(family) && formula->variables[RESPONSE].operation->type == TYPE_NUMBERS;
    return check_outcome(family, formula, error) && check_roles(family, formula, error);
}
