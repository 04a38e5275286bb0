#include "client/site/guards.h"

#include <float.h>
#include <inttypes.h>
#include <string.h>

#include "common/schema/design.h"
#include "common/schema/factor.h"
#include "common/util/limits.h"
#include "common/util/number.h"

bool guards_from_options(const struct options *options, const struct table *table,
                         struct arena *arena, struct guards *guards, struct error *error)
{
    const struct names columns = table->columns;
    const char *list = option_text(options, OPTION_ALLOW_COLUMNS);
    const struct names listed = list != NULL ? names_split(list, arena) : (struct names){0};
    bool *allowed = arena_zeroed(arena, columns.count, sizeof *allowed);
    for (size_t i = 0; i < listed.count; i++) {
        const size_t column = names_find(columns, listed.items[i]);
        if (column >= columns.count) {
            error_record(error, ERROR_INPUT, "%s has %s column '%s'", table->text.path,
                         column == NAME_MISSING ? "no" : "more than one", listed.items[i]);
            return option_blame(options, OPTION_ALLOW_COLUMNS, error);
        }
        allowed[column] = true;
    }
    *guards = (struct guards){.max_coefficients_per_row = INFINITY, .restricted = list != NULL};
    guards->allowed.items = arena_take(arena, columns.count, sizeof *columns.items);
    for (size_t i = 0; i < columns.count; i++) {
        if ((list == NULL || allowed[i]) && columns.items[i][0] != '\0') {
            guards->allowed.items[guards->allowed.count++] = columns.items[i];
        }
    }
    return (!option_given(options, OPTION_MAX_COEFFICIENTS_PER_ROW) ||
            option_number(options, OPTION_MAX_COEFFICIENTS_PER_ROW, 0, DBL_MAX,
                          &guards->max_coefficients_per_row, error)) &&
           option_count(options, OPTION_MIN_ROWS, 1, UINT32_MAX, &guards->min_rows, error) &&
           option_count(options, OPTION_MAX_LEVELS, 2, MAX_LEVELS, &guards->max_levels, error) &&
           option_count(options, OPTION_MIN_LEVEL_ROWS, 1, UINT32_MAX, &guards->min_level_rows,
                        error);
}

static bool is_allowed(const struct guards *guards, const struct table *table, const char *name)
{
    /* By the column that the name would read, which may be the twin of an allowed one. */
    const size_t column = names_find(table->columns, name);
    const size_t allowed = names_find(guards->allowed, name);
    return column < table->columns.count && allowed < guards->allowed.count &&
           guards->allowed.items[allowed] == table->columns.items[column];
}

bool guards_check_column(const struct guards *guards, const struct table *table, const char *name,
                         struct site_error *error)
{
    return !guards->restricted || is_allowed(guards, table, name) ||
           site_error_set(error, table->text.path, 0,
                          "column '%s' is not one that the site allows (--allow-columns); "
                          "leave it out, or ask the site to add it",
                          name);
}

bool guards_check_columns(const struct guards *guards, const struct table *table,
                          const struct formula *formula, struct site_error *error)
{
    for (size_t i = 0; i < formula->input_count; i++) {
        const char *name = formula->inputs[i].column;
        if ((formula->inputs[i].roles & ROLES_OF_FIT) != 0 && strcmp(name, SITE_COLUMN) != 0 &&
            !guards_check_column(guards, table, name, error)) {
            return false;
        }
    }
    return true;
}

bool guards_check_rows(const struct guards *guards, const struct extract *extract, const char *what,
                       struct site_error *error)
{
    if (extract->used_rows >= guards->min_rows) {
        return true;
    }
    const bool has_subset = (extract->formula->roles & ROLE_SUBSET) != 0;
    site_error_record(error, extract->path, 0,
                      "%s has fewer than %" PRIu64
                      " usable rows, which the site refuses (--min-rows); %s, run without this "
                      "site, or ask the site to lower it",
                      what, guards->min_rows,
                      has_subset ? "widen --subset" : "leave out columns that are often missing");
    site_error_append(error, ": %zu of %zu are %s", extract->used_rows, extract->rows,
                      has_subset ? "complete and in the subset" : "complete");
    for (size_t i = 0; i < extract->inputs.count; i++) {
        const struct column *column = &extract->inputs.columns[i];
        if (column->missing == extract->rows) {
            return site_error_confide(error, ", and column '%s' has no values", column->name);
        }
    }
    return false;
}

/* All sites together have two at the least, or there is no model. */
static size_t fewest_levels(struct names own, struct arena *arena)
{
    const size_t count = levels_unite(own, arena).count;
    return count > 2 ? count : 2;
}

bool guards_check_profile(const struct guards *guards, const struct extract *extract,
                          const struct family *family, const N3pc__Profile *profile,
                          struct site_error *error)
{
    if (isinf(guards->max_coefficients_per_row)) {
        return true;
    }
    struct arena arena = {0};
    const struct formula *formula = extract->formula;
    const struct site_levels *own =
        factors_by_variable(formula, profile->factors, profile->n_factors, &arena);
    struct design design = {
        .formula = *formula,
        .levels = arena_zeroed(&arena, formula->variable_count, sizeof(struct levels)),
    };
    for (size_t i = 0; i < formula->variable_count; i++) {
        design.levels[i].count = own[i].names.count > 0 ? fewest_levels(own[i].names, &arena) : 0;
    }
    struct error ignored; /* it is the server's to report, and the columns so far still count */
    design_lay_out(&design, family->absorbs_intercept, &arena, &ignored);
    const uint32_t classes =
        (uint32_t)fewest_levels((struct names){profile->classes, profile->n_classes}, &arena);
    arena_free(&arena);
    return guards_check_coefficients(
        guards, extract,
        family_blocks(family, classes) * design.places + family_extras(family, classes), error);
}

bool guards_check_coefficients(const struct guards *guards, const struct extract *extract,
                               uint32_t coefficients, struct site_error *error)
{
    if (coefficients <= guards->max_coefficients_per_row * (double)extract->used_rows) {
        return true;
    }
    site_error_record(error, extract->path, 0,
                      "the model's %u coefficients are over %s for each usable row, "
                      "which the site refuses (--max-coefficients-per-row); drop terms, merge "
                      "levels, or ask the site to raise it",
                      coefficients, number_format(guards->max_coefficients_per_row).text);
    return site_error_confide(error, ": %zu rows are usable", extract->used_rows);
}
