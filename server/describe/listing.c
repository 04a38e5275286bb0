#include "server/describe/listing.h"

#include <string.h>

#include "common/schema/conventions.h"
#include "common/schema/tabulation.h"

enum {
    MAX_ENTRIES = 1000000 /* columns times sites */
};

static const char *const TYPE_NAMES[] = {
    [N3PC__COLUMN_PROFILE__TYPE__EMPTY] = "no values",
    [N3PC__COLUMN_PROFILE__TYPE__NUMBERS] = "numbers",
    [N3PC__COLUMN_PROFILE__TYPE__TEXT] = "text",
    [N3PC__COLUMN_PROFILE__TYPE__MIXED] = "numbers and text",
};

/* The line that has this name and nothing of this site yet, or the count of lines. Sites mostly
 * have their columns in one order, so `hint` is tried first. */
static size_t find_line(const struct description *description, struct names names, const char *name,
                        size_t hint, size_t site)
{
    const size_t line =
        hint < names.count && strcmp(names.items[hint], name) == 0 ? hint : names_find(names, name);
    return line < names.count && description->lines[line].types[site] == NULL ? line : names.count;
}

static void mark_disagreement(struct description_line *line, size_t sites)
{
    for (size_t i = 0; i < sites; i++) {
        line->sites_disagree |= line->types[i] != line->types[0];
    }
}

bool listing_make(const struct run *run, struct arena *arena, struct description *description,
                  struct error *error)
{
    const size_t sites = run->member_count;
    const size_t most = MAX_ENTRIES / sites < MAX_LISTED ? MAX_ENTRIES / sites : MAX_LISTED;
    struct names names = {arena_take(arena, most, sizeof(char *)), 0};
    description->is_listing = true;
    description->groups = description->sites;
    description->lines = arena_take(arena, most, sizeof *description->lines);
    for (size_t site = 0; site < sites; site++) {
        const N3pc__Profile *profile = run->members[site].profile;
        const struct quantities times = conventions_quantities(profile->conventions, run->scratch);
        for (size_t i = 0; i < profile->n_columns; i++) {
            const N3pc__ColumnProfile *column = profile->columns[i];
            const size_t line = site > 0 ? find_line(description, names, column->name, i, site) : i;
            if (line == most) {
                return error_set(error, ERROR_INPUT,
                                 "the sites have over %zu columns, too many to list", most);
            }
            if (line == names.count) {
                names.items[names.count++] = arena_copy_text(arena, column->name);
                description->lines[line] = (struct description_line){
                    .variable = names.items[line],
                    .types = arena_zeroed(arena, sites, sizeof(char *)),
                };
            }
            const enum unit unit = quantities_unit(&times, column->name);
            description->lines[line].types[site] =
                unit_is_date(unit) ? unit_name(unit) : TYPE_NAMES[column->type];
        }
    }
    description->line_count = names.count;
    for (size_t i = 0; i < names.count; i++) {
        mark_disagreement(&description->lines[i], sites);
    }
    return true;
}
