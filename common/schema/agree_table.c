/* The part of the agreement that only tables need: the columns of ".", and the factors. */
#include <string.h>

#include "common/schema/agree_pooled.h"
#include "common/schema/agreement.h"
#include "common/schema/conventions.h"
#include "common/schema/factor.h"
#include "common/schema/outcome.h"
#include "common/schema/question_formula.h"

static struct names dot_columns_of(const N3pc__Profile *profile)
{
    return (struct names){profile->dot_columns, profile->n_dot_columns};
}

/* The first of `names` that `others` lacks, or NULL. */
static const char *first_lacking(struct names names, struct names others)
{
    for (size_t i = 0; i < names.count; i++) {
        const bool in_step = i < others.count && strcmp(names.items[i], others.items[i]) == 0;
        if (!in_step && !names_have(others, names.items[i])) {
            return names.items[i];
        }
    }
    return NULL;
}

static bool check_has_columns(const struct site_profile *site, const struct site_profile *other,
                              struct error *error)
{
    const char *column =
        first_lacking(dot_columns_of(other->profile), dot_columns_of(site->profile));
    return column == NULL ||
           error_set(error, ERROR_INPUT,
                     "site %s has no column '%s', which '.' stands for at site %s; name the terms "
                     "instead",
                     site->name, column, other->name);
}

static bool agree_on_variable(struct agreement *agreement, const struct variable *variable,
                              const struct site_levels *lists, struct error *error)
{
    struct levels levels;
    if (!factor_agree(&agreement->formula, variable->operation, lists, agreement->count,
                      &agreement->arena, &levels, error)) {
        return false;
    }
    if (levels.count == 1) {
        return error_set(error, ERROR_INPUT,
                         "%s has the same level in every row of every site; leave it out of the "
                         "formula",
                         variable->label);
    }
    N3pc__Schema *message = &agreement->message;
    if (levels.count > 0) {
        message->factors[message->n_factors++] = factor_create(
            variable->key, (struct names){levels.names, levels.count}, &agreement->arena);
    }
    return true;
}

static bool agree_on_factors(struct agreement *agreement, struct error *error)
{
    struct arena *arena = &agreement->arena;
    const struct formula *formula = &agreement->formula;
    struct site_levels **by_site =
        arena_take(arena, agreement->count, sizeof(struct site_levels *));
    for (size_t site = 0; site < agreement->count; site++) {
        const N3pc__Profile *profile = agreement->sites[site].profile;
        by_site[site] = factors_by_variable(formula, profile->factors, profile->n_factors, arena);
    }
    agreement->message.factors = arena_take(arena, formula->variable_count, sizeof(N3pc__Factor *));
    struct site_levels *lists = arena_take(arena, agreement->count, sizeof *lists);
    for (size_t i = 0; i < formula->variable_count; i++) {
        for (size_t site = 0; site < agreement->count; site++) {
            lists[site] = by_site[site][i];
            lists[site].site = agreement->sites[site].name;
        }
        const struct variable *variable = &formula->variables[i];
        if (variable->role == ROLE_TERM && !agree_on_variable(agreement, variable, lists, error)) {
            return false;
        }
    }
    return true;
}

bool agree_on_table(struct agreement *agreement, struct error *error)
{
    const struct site_profile *sites = agreement->sites;
    for (size_t i = 0; i < agreement->count; i++) {
        if (!check_has_columns(&sites[i], &sites[0], error) ||
            !check_has_columns(&sites[0], &sites[i], error)) {
            return false;
        }
    }
    const struct names dot_columns = dot_columns_of(sites[0].profile);
    agreement->message.dot_columns = dot_columns.items;
    agreement->message.n_dot_columns = dot_columns.count;
    return question_parse(agreement->question, question_loss(agreement->question).family,
                          dot_columns, &agreement->arena, &agreement->formula, error) &&
           formula_check_dates_are_quoted(&agreement->formula, error) &&
           agree_on_pooled(agreement, error) && agree_on_factors(agreement, error) &&
           conventions_agree(sites, agreement->count, &agreement->arena,
                             &agreement->message.conventions, error);
}

/* Numbers may stand for yes and no; the site checks that they are 1 and 0 as it binds them. */
static bool admit_variable(const char *column, const struct levels *levels,
                           const struct site_levels *found, struct error *error)
{
    const bool has_levels = found->names.count > 0;
    if ((levels->count > 0) != has_levels && levels->kind != LEVELS_TRUTH) {
        return error_set(error, ERROR_INPUT, "its column '%s' holds %s, but the job's holds %s",
                         column, has_levels ? "text" : "numbers", has_levels ? "numbers" : "text");
    }
    const char *lacking = levels_first_lacking(levels, found);
    return lacking == NULL ||
           error_set(error, ERROR_INPUT,
                     "its column '%s' has the level '%s', which the job does not have", column,
                     lacking);
}

bool admit_table(const struct schema *schema, const N3pc__Profile *profile, struct error *error)
{
    const char *missing = first_lacking(schema->dot_columns, dot_columns_of(profile));
    if (missing != NULL) {
        return error_set(error, ERROR_INPUT, "it has no column '%s'", missing);
    }
    struct arena arena = {0};
    const struct formula *formula = &schema->design.formula;
    const struct site_levels *found =
        factors_by_variable(formula, profile->factors, profile->n_factors, &arena);
    bool admitted = true;
    for (size_t i = 0; admitted && i < formula->variable_count; i++) {
        const struct variable *variable = &formula->variables[i];
        admitted = variable->role != ROLE_TERM ||
                   admit_variable(factor_column(formula, variable->operation, &arena),
                                  &schema->design.levels[i], &found[i], error);
    }
    for (size_t i = 0; admitted && i < formula->pooling_count; i++) {
        const N3pc__Pooling *own = profile->poolings[i];
        const struct site_levels levels = {NULL, {own->levels, own->n_levels}, own->as_written};
        admitted = admit_variable(factor_column(formula, formula->poolings[i].operand, &arena),
                                  &schema->design.poolings[i].levels, &levels, error);
    }
    arena_free(&arena);
    const uint32_t foreign = schema->design.status_two_is_event ? STATUS_HAS_ZERO : STATUS_HAS_TWO;
    return admitted && conventions_admit(schema->conventions, profile->conventions, error) &&
           ((profile->status_codes & foreign) == 0 ||
            error_set(error, ERROR_INPUT, "it codes the status otherwise than the job"));
}
