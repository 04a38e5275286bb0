#include "server/describe/layout.h"

#include <stdlib.h>

#include "common/schema/agree_levels.h"
#include "common/schema/conventions.h"

#define GROUPS SIZE_MAX

/* `index` is a variable's, or GROUPS. */
static const N3pc__ColumnProfile *column_of(const struct member *member, size_t index)
{
    return index == GROUPS ? member->profile->groups : member->profile->columns[index];
}

static bool agree_on_unit(const struct run *run, size_t index, enum unit *unit, struct error *error)
{
    const char *first = NULL;
    *unit = UNIT_PLAIN;
    for (uint32_t i = 0; i < run->member_count; i++) {
        const struct member *member = &run->members[i];
        const N3pc__ColumnProfile *column = column_of(member, index);
        if (member->profile->conventions == NULL ||
            column->type == N3PC__COLUMN_PROFILE__TYPE__EMPTY) {
            continue;
        }
        const struct quantities stated =
            conventions_quantities(member->profile->conventions, run->scratch);
        const enum unit own = quantities_unit(&stated, column->name);
        if (first != NULL && own != *unit) {
            return error_set(error, ERROR_INPUT,
                             "column '%s' holds %s at site %s but %s at site %s; save it alike, or "
                             "make dates of date-times with as.Date(%s)",
                             column->name, unit_name(*unit), first, unit_name(own), member->name,
                             column->name);
        }
        first = member->name;
        *unit = own;
    }
    return true;
}

static bool agree_on_labels(const struct run *run, struct error *error)
{
    struct site_profile *sites = arena_take(run->scratch, run->member_count, sizeof *sites);
    for (uint32_t i = 0; i < run->member_count; i++) {
        sites[i] = (struct site_profile){run->members[i].name, run->members[i].profile};
    }
    return codings_agree(sites, run->member_count, error);
}

/* A site with no values, or with none common enough to be named, has no say in the levels. */
static bool agree_on_column(const struct run *run, size_t index, struct arena *arena,
                            N3pc__ColumnProfile *agreed, struct error *error)
{
    struct site_levels *sites = arena_take(run->scratch, run->member_count, sizeof *sites);
    size_t count = 0;
    const char *with_numbers = NULL;
    const char *with_text = NULL;
    for (uint32_t i = 0; i < run->member_count; i++) {
        const struct member *member = &run->members[i];
        const N3pc__ColumnProfile *own = column_of(member, index);
        const bool has_numbers = own->type == N3PC__COLUMN_PROFILE__TYPE__NUMBERS;
        with_numbers = has_numbers ? member->name : with_numbers;
        with_text = own->type == N3PC__COLUMN_PROFILE__TYPE__TEXT ? member->name : with_text;
        if (has_numbers || own->n_levels > 0) {
            sites[count++] = (struct site_levels){.site = member->name,
                                                  .names = {own->levels, own->n_levels},
                                                  .as_written = own->as_written};
        }
    }
    struct levels levels;
    if (!levels_agree(agreed->name, sites, count, arena, &levels, error)) {
        return false;
    }
    agreed->type =
        with_text != NULL ? N3PC__COLUMN_PROFILE__TYPE__TEXT : N3PC__COLUMN_PROFILE__TYPE__NUMBERS;
    agreed->levels = levels.names;
    agreed->n_levels = levels.count;
    return with_numbers == NULL || with_text == NULL || levels.count > 0 ||
           error_set(error, ERROR_INPUT, "column '%s' holds numbers at site %s but text at site %s",
                     agreed->name, with_numbers, with_text);
}

static N3pc__ColumnProfile *new_column(const char *name, struct arena *arena)
{
    N3pc__ColumnProfile *column = arena_take(arena, 1, sizeof *column);
    n3pc__column_profile__init(column);
    column->name = arena_copy_text(arena, name);
    return column;
}

static bool agree_on_groups(const struct run *run, const struct tabulation *tabulation,
                            struct arena *arena, N3pc__Tally *tally, struct error *error)
{
    if (tabulation->by_site) {
        struct names sites = {arena_take(arena, run->member_count, sizeof(char *)),
                              run->member_count};
        for (size_t i = 0; i < sites.count; i++) {
            sites.items[i] = arena_copy_text(arena, run->members[i].name);
        }
        qsort(sites.items, sites.count, sizeof *sites.items, names_compare);
        tally->groups = sites.items;
        tally->n_groups = sites.count;
    } else if (tabulation->by != NULL) {
        N3pc__ColumnProfile *groups = new_column(tabulation->by, arena);
        if (!agree_on_column(run, GROUPS, arena, groups, error) ||
            !agree_on_unit(run, GROUPS, &(enum unit){0}, error)) {
            return false;
        }
        tally->groups = groups->levels;
        tally->n_groups = groups->n_levels;
    }
    return true;
}

bool layout_agree(const struct run *run, const struct tabulation *tabulation, struct arena *arena,
                  N3pc__Tally *tally, enum unit *units, struct error *error)
{
    n3pc__tally__init(tally);
    tally->n_variables = tabulation->count;
    tally->variables = arena_take(arena, tabulation->count, sizeof(N3pc__ColumnProfile *));
    for (size_t i = 0; i < tabulation->count; i++) {
        tally->variables[i] = new_column(tabulation->variables[i].column, arena);
        if (!agree_on_column(run, i, arena, tally->variables[i], error) ||
            !agree_on_unit(run, i, &units[i], error)) {
            return false;
        }
    }
    return agree_on_labels(run, error) && agree_on_groups(run, tabulation, arena, tally, error) &&
           tally_check(tally, tabulation->count, error);
}
