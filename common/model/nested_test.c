#include "common/model/nested_test.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "common/model/distribution.h"
#include "common/model/nesting.h"
#include "common/schema/outline.h"

/* How far two runs may differ on one deviance, relative to the null deviance. */
static const double DEVIANCE_SLACK = 1e-6;

static bool has_all(struct names list, struct names wanted)
{
    bool found = true;
    for (size_t i = 0; found && i < wanted.count; i++) {
        found = names_find_exactly(list, wanted.items[i]) < list.count;
    }
    return found;
}

static bool same_names(struct names a, struct names b)
{
    return has_all(a, b) && has_all(b, a);
}

/* Only ordered classes give another model in another order. */
static bool same_class_order(const struct schema *a, const struct schema *b)
{
    bool same = schema_classes(a) == schema_classes(b);
    for (uint32_t k = 0; same && k < schema_classes(a); k++) {
        same = strcmp(schema_class_label(a, k), schema_class_label(b, k)) == 0;
    }
    return same || !schema_family(a)->has_thresholds;
}

/* What differs between the two, apart from their terms and rows; NULL if nothing does. */
static const char *other_difference(const struct model *a, const struct model *b,
                                    struct arena *arena)
{
    const struct outline first = schema_outline(a->schema, arena);
    const struct outline second = schema_outline(b->schema, arena);
    if (!loss_equal(&a->loss, &b->loss)) {
        return "losses";
    }
    if (strcmp(first.outcome, second.outcome) != 0 || !same_class_order(a->schema, b->schema)) {
        return "outcomes";
    }
    if (!same_names(first.offsets, second.offsets)) {
        return "offsets";
    }
    if (!same_names(first.strata, second.strata)) {
        return "strata";
    }
    const bool same_weights =
        strcmp(schema_question(a->schema)->weights, schema_question(b->schema)->weights) == 0;
    return same_weights ? NULL : "weights";
}

static double deviance_slack(const struct model *model)
{
    return DEVIANCE_SLACK * fabs(model->statistics->null_deviance);
}

/* A nuisance parameter makes even the null deviance depend on the model. */
static bool null_models_differ(const struct model *a, const struct model *b)
{
    return a->loss.family->nuisance_name == NULL &&
           schema_has_intercept(a->schema) == schema_has_intercept(b->schema) &&
           fabs(a->statistics->null_deviance - b->statistics->null_deviance) > deviance_slack(a);
}

/* Without digests: a larger model can only lose rows to missing values, so under one subset equal
 * counts mean equal rows. The null deviance then tells other files apart. */
static bool same_rows(const struct model *a, const struct model *b)
{
    const uint64_t first = a->statistics->rows_digest;
    const uint64_t second = b->statistics->rows_digest;
    const bool same_subset =
        strcmp(schema_question(a->schema)->subset, schema_question(b->schema)->subset) == 0;
    return (first != 0 && second != 0 ? first == second : same_subset) && !null_models_differ(a, b);
}

static bool check_rows(const struct named_fit *small, const struct named_fit *large,
                       struct error *error)
{
    const uint64_t small_rows = small->model.statistics->rows;
    const uint64_t large_rows = large->model.statistics->rows;
    if (small_rows != large_rows) {
        return error_set(error, ERROR_INPUT,
                         "the fits are on different rows: %s has %" PRIu64 " and %s has %" PRIu64
                         ". Missing values are the usual cause; fit both with a --subset such as "
                         "'!is.na(x)' for each column x that only one of them uses",
                         small->name, small_rows, large->name, large_rows);
    }
    return same_rows(&small->model, &large->model) ||
           error_set(error, ERROR_INPUT,
                     "%s and %s are on different rows, though each has %" PRIu64
                     "; fit both to the same files at the same sites, with the same --subset",
                     small->name, large->name, small_rows);
}

static bool check_pair(const struct named_fit *small, const struct named_fit *large,
                       struct error *error)
{
    struct arena arena = {0};
    const char *difference = other_difference(&small->model, &large->model, &arena);
    arena_free(&arena);
    if (difference != NULL) {
        return error_set(error, ERROR_INPUT, "%s and %s are not nested: their %s differ",
                         small->name, large->name, difference);
    }
    struct error lack = {0};
    if (!schema_nests_in(small->model.schema, large->model.schema, &lack)) {
        return error_set(error, ERROR_INPUT,
                         "%s and %s are not nested: %s of %s is not part of %s. Fit a model with "
                         "the terms of both, and compare each with that",
                         small->name, large->name, lack.message, small->name, large->name);
    }
    return check_rows(small, large, error);
}

/* Twice the gain in log-likelihood, before any dispersion. */
static double gain_of(const struct model *small, const struct model *large)
{
    if (small->loss.family->nuisance_name != NULL) {
        return 2 * (fit_log_likelihood(large->statistics) - fit_log_likelihood(small->statistics));
    }
    return small->statistics->deviance - large->statistics->deviance;
}

bool nested_test_admits(const struct named_fit *fit, struct error *error)
{
    const struct fit_statistics *statistics = fit->model.statistics;
    if (fit->model.lambda != 0 || !fit->model.loss.family->is_likelihood) {
        return error_set(error, ERROR_INPUT,
                         "%s does not maximise a likelihood; only fits with --lambda 0 can be "
                         "compared",
                         fit->name);
    }
    /* Only an optimum gets an AIC, or without a true likelihood a covariance. */
    return (statistics != NULL && statistics->separated == NULL &&
            (isfinite(statistics->aic) || statistics->covariance != NULL)) ||
           error_set(error, ERROR_INPUT,
                     "%s is not at an optimum; its summary.json says why it did not converge",
                     fit->name);
}

const char *nested_test_name(const struct model *model)
{
    return model->loss.family->estimates_dispersion ? "F" : "chisq";
}

bool nested_test_run(const struct named_fit *small, const struct named_fit *large,
                     const struct model *largest, struct nested_test *test, struct error *error)
{
    if (!check_pair(small, large, error)) {
        return false;
    }
    const double gain = gain_of(&small->model, &large->model);
    if (!(gain >= -deviance_slack(&large->model))) {
        return error_set(error, ERROR_INPUT,
                         "%s fits worse than %s, which is part of it, so their data differ or one "
                         "is short of its optimum; fit both again, without --tol",
                         large->name, small->name);
    }
    const unsigned freedom =
        large->model.statistics->parameters - small->model.statistics->parameters;
    *test = (struct nested_test){freedom, freedom > 0 ? fmax(gain, 0) : (double)NAN, NAN};
    if (largest->loss.family->estimates_dispersion) {
        test->statistic /= freedom * largest->statistics->dispersion;
        test->p = fisher_p(test->statistic, freedom, largest->statistics->residual_df);
    } else {
        test->p = chi_squared_p(test->statistic, freedom);
    }
    return true;
}
