#include "common/schema/agree_pooled.h"

#include <string.h>

#include "common/formula/label.h"
#include "common/formula/power_sums.h"
#include "common/schema/factor.h"
#include "common/schema/outcome.h"

static bool agree_on_moments(struct agreement *agreement, size_t index, N3pc__Pooled *agreed,
                             struct error *error)
{
    const struct pooling *pooling = &agreement->formula.poolings[index];
    struct arena *arena = &agreement->arena;
    const size_t count = power_sums_digits(pooling->degree);
    int64_t *digits = arena_zeroed(arena, count, sizeof *digits);
    for (size_t site = 0; site < agreement->count; site++) {
        for (size_t i = 0; i < count; i++) {
            digits[i] += agreement->sites[site].profile->poolings[index]->power_sums[i];
        }
    }
    struct recurrence *moments = arena_take(arena, 1, sizeof *moments);
    if (!power_sums_solve(digits, pooling->degree, moments) && pooling->needs_spread) {
        return pooling->degree == 1
                   ? error_set(error, ERROR_INPUT,
                               "%.200s needs values that differ, but all rows have the same",
                               pooling->label)
                   : error_set(error, ERROR_INPUT,
                               "%.200s needs more than %u values that differ clearly; lower its "
                               "degree",
                               pooling->label, pooling->degree);
    }
    agreed->rows = moments->rows;
    agreed->n_centres = agreed->n_spreads = pooling->degree;
    agreed->centres = moments->centres;
    agreed->spreads = moments->spreads;
    return true;
}

/* As "week 10" comes before "week 2" in the alphabet. */
static bool has_higher_number(const char *level, const char *next)
{
    return strcmp(level, next) < 0 && strverscmp(level, next) > 0;
}

static bool agree_on_codes(struct agreement *agreement, size_t index, N3pc__Pooled *agreed,
                           struct error *error)
{
    const struct pooling *pooling = &agreement->formula.poolings[index];
    struct site_levels *lists = arena_take(&agreement->arena, agreement->count, sizeof *lists);
    for (size_t site = 0; site < agreement->count; site++) {
        const N3pc__Pooling *own = agreement->sites[site].profile->poolings[index];
        lists[site] = (struct site_levels){
            agreement->sites[site].name, {own->levels, own->n_levels}, own->as_written};
    }
    struct levels levels;
    if (!factor_agree(&agreement->formula, pooling->operand, lists, agreement->count,
                      &agreement->arena, &levels, error)) {
        return false;
    }
    /* Only a client of an earlier release takes a column's figures for levels. */
    const bool is_column =
        pooling->operand->type == TYPE_UNKNOWN && pooling->operand->kind == OPERATION_INPUT;
    for (size_t i = 0; is_column && i < levels.count; i++) {
        if (text_is_figure(levels.names[i])) {
            return error_set(
                error, ERROR_INPUT,
                "%.200s would give '%s' its place in the alphabet; for its value, "
                "update the sites' clients, and for positions, write as.numeric(factor(x))",
                pooling->label, levels.names[i]);
        }
        if (i > 0 && has_higher_number(levels.names[i - 1], levels.names[i])) {
            return error_set(error, ERROR_INPUT,
                             "%.200s would rank '%s' before '%s', as the alphabet does; state the "
                             "order in --levels, or recode the column with ifelse()",
                             pooling->label, levels.names[i - 1], levels.names[i]);
        }
    }
    for (size_t site = 0; levels.count > 0 && site < agreement->count; site++) {
        if (lists[site].names.count == 0) {
            return error_set(error, ERROR_INPUT,
                             "%.200s is given yes and no at some sites, but numbers at site %s; "
                             "code the column alike",
                             pooling->label, lists[site].site);
        }
    }
    agreed->n_levels = levels.count;
    agreed->levels = levels.names;
    return true;
}

static bool agree_on_status(struct agreement *agreement, struct error *error)
{
    const char *with_zero = NULL;
    const char *with_two = NULL;
    for (size_t i = agreement->count; i-- > 0;) {
        const struct site_profile *site = &agreement->sites[i];
        with_zero = (site->profile->status_codes & STATUS_HAS_ZERO) != 0 ? site->name : with_zero;
        with_two = (site->profile->status_codes & STATUS_HAS_TWO) != 0 ? site->name : with_two;
    }
    const struct variable *status = formula_variable(&agreement->formula, ROLE_STATUS);
    agreement->message.status_two_is_event = status != NULL && with_two != NULL;
    return status == NULL || with_zero == NULL || with_two == NULL ||
           error_set(
               error, ERROR_INPUT,
               "in %.200s, %.200s must be a status of 0 and 1, or of 1 and 2, but has 0 at "
               "site %s and 2 at site %s; name the event, as in status == 2 if the sites share one "
               "coding, and otherwise as in ifelse(.site == \"%s\", status == 2, status == 1)",
               agreement->formula.outcome, status->label, with_zero, with_two, with_two);
}

static bool check_named_levels(struct agreement *agreement, struct error *error)
{
    const struct formula *formula = &agreement->formula;
    size_t flag = 0;
    for (size_t k = 0; k < formula->naming_count; k++) {
        const struct naming *naming = &formula->namings[k];
        for (size_t i = 0; i < naming->levels.count; i++, flag++) {
            bool found = false;
            for (size_t site = 0; !found && site < agreement->count; site++) {
                found = agreement->sites[site].profile->has_named_levels[flag];
            }
            if (!found) {
                return error_set(error, ERROR_INPUT, "%sno site has the level '%s' of %.200s",
                                 naming->role == ROLE_DECLARED ? "--levels: " : "",
                                 naming->levels.items[i],
                                 label_of(naming->factor->source, &agreement->arena));
            }
        }
    }
    return true;
}

bool agree_on_pooled(struct agreement *agreement, struct error *error)
{
    const struct formula *formula = &agreement->formula;
    N3pc__Schema *message = &agreement->message;
    message->n_pooled = formula->pooling_count;
    message->pooled = arena_take(&agreement->arena, message->n_pooled, sizeof(N3pc__Pooled *));
    bool agreed = !formula->is_new || check_named_levels(agreement, error);
    for (size_t i = 0; agreed && i < formula->pooling_count; i++) {
        N3pc__Pooled *pooled = arena_take(&agreement->arena, 1, sizeof *pooled);
        n3pc__pooled__init(pooled);
        message->pooled[i] = pooled;
        agreed = formula->poolings[i].degree > 0 ? agree_on_moments(agreement, i, pooled, error)
                                                 : agree_on_codes(agreement, i, pooled, error);
    }
    return agreed && agree_on_status(agreement, error);
}
