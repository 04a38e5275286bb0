#include "common/schema/agree_levels.h"

#include <math.h>
#include <string.h>

#include "common/data/dates.h"
#include "common/data/decimal.h"
#include "common/util/buffer.h"

enum {
    MAX_SPELLINGS = 2 * MAX_LEVELS,
    LIST_BYTES = 300, /* of clashes in one message */
};

struct gathering {
    const char *column;
    const struct site_levels *sites;
    size_t count;
};

/* Leaves room for two more. */
static struct names join_names(const struct gathering *all, struct arena *arena)
{
    size_t total = 0;
    for (size_t i = 0; i < all->count; i++) {
        total += all->sites[i].names.count;
    }
    struct names joined = {arena_take(arena, total + 2, sizeof *joined.items), 0};
    for (size_t i = 0; i < all->count; i++) {
        for (size_t k = 0; k < all->sites[i].names.count; k++) {
            joined.items[joined.count++] = all->sites[i].names.items[k];
        }
    }
    return joined;
}

static bool check_types(const struct gathering *all, struct error *error)
{
    const struct site_levels *numbers = NULL;
    const struct site_levels *text = NULL;
    bool plain_numbers = false;
    for (size_t i = 0; i < all->count; i++) {
        plain_numbers |= all->sites[i].names.count == 0;
    }
    for (size_t i = all->count; i-- > 0;) {
        const struct site_levels *site = &all->sites[i];
        const size_t words = count_words(site->names);
        if (site->names.count > 0 && (plain_numbers || words == site->names.count)) {
            text = site;
        } else if (words == 0 && !site->as_written) {
            numbers = site;
        }
    }
    if (numbers != NULL && text != NULL &&
        date_parse(text->names.items[0], NULL, &(struct date){0})) {
        return error_set(error, ERROR_INPUT,
                         "column '%s' has dates as a factor at site %s, but not at site %s; write "
                         "as.Date(%s), or in a formula factor(as.Date(%s))",
                         all->column, text->site, numbers->site, all->column, all->column);
    }
    return numbers == NULL || text == NULL ||
           error_set(error, ERROR_INPUT,
                     "column '%s' holds numbers at site %s but text at site %s; code it alike, or "
                     "if the numbers are codes, read them with --text-columns %s",
                     all->column, numbers->site, text->site, all->column);
}

static bool holds(const struct site_levels *site, const char *name)
{
    size_t i = 0;
    while (i < site->names.count && strcmp(site->names.items[i], name) != 0) {
        i++;
    }
    return i < site->names.count;
}

/* Like 4 and 4.0, and unlike 389 and 0389, or 250.1 and 250.10. */
static bool is_plainly_whole(const char *name)
{
    double number = 0;
    return decimal_parse(name, &number) && number == trunc(number) &&
           !(name[0] == '0' && is_digit(name[1])) && strpbrk(name, "eE") == NULL;
}

/* Like 0.1 and 0.100000001, which is how a program prints the 4-byte float. */
static bool are_one_float(const char *a, const char *b)
{
    double x = 0;
    double y = 0;
    return decimal_parse(a, &x) && decimal_parse(b, &y) && x != trunc(x) && y != trunc(y) &&
           (float)x == (float)y && !number_is_float_of(x, y) && !number_is_float_of(y, x);
}

/* Two spellings are different levels if one site has both, or if every site that has either takes
 * its column as written. Otherwise they are added to the list. */
static void list_clash(const struct gathering *all, const char *a, const char *b,
                       struct buffer *clashes)
{
    const char *with_a = NULL;
    const char *with_b = NULL;
    bool as_written = true;
    for (size_t i = all->count; i-- > 0;) {
        const struct site_levels *site = &all->sites[i];
        const bool has_a = holds(site, a);
        const bool has_b = holds(site, b);
        if (has_a && has_b) {
            return;
        }
        with_a = has_a ? site->site : with_a;
        with_b = has_b ? site->site : with_b;
        as_written &= site->as_written || !(has_a || has_b);
    }
    if (!as_written) {
        buffer_printf(clashes, "%s'%s' at site %s but '%s' at site %s",
                      clashes->size > 0 ? ", " : "", b, with_b, a, with_a);
    }
}

/* Of two spellings that no site has together, the first site lacks at least one. */
static bool check_spellings(const struct gathering *all, const struct levels *spellings,
                            enum levels_kind kind, struct error *error)
{
    if (spellings->count > MAX_SPELLINGS) {
        return error_set(error, ERROR_INPUT, "column '%s' has %zu levels, past the limit of %d",
                         all->column, spellings->count, MAX_LEVELS);
    }
    struct buffer clashes = {0};
    for (size_t i = 0; i < spellings->count; i++) {
        const char *a = spellings->names[i];
        const bool at_first_site = holds(&all->sites[0], a);
        for (size_t k = 0; !at_first_site && k < spellings->count && clashes.size < LIST_BYTES;
             k++) {
            const char *b = spellings->names[k];
            if ((values_are_alike(a, b) || are_one_float(a, b)) &&
                (k < i || holds(&all->sites[0], b)) &&
                !(kind == LEVELS_NUMBERS && is_plainly_whole(a) && is_plainly_whole(b))) {
                list_clash(all, a, b, &clashes);
            }
        }
    }
    const bool agreed =
        clashes.size == 0 ||
        error_set(error, ERROR_INPUT,
                  "column '%s' has %s; spell them alike, or if they are different values, say so "
                  "with --text-columns %s at each site",
                  all->column, buffer_text(&clashes), all->column);
    buffer_free(&clashes);
    return agreed;
}

bool levels_agree(const char *column, const struct site_levels *sites, size_t count,
                  struct arena *arena, struct levels *united, struct error *error)
{
    const struct gathering all = {column, sites, count};
    struct names names = join_names(&all, arena);
    bool as_written = false;
    bool plain_numbers = false;
    for (size_t i = 0; i < count; i++) {
        as_written |= column != NULL && sites[i].as_written;
        plain_numbers |= sites[i].names.count == 0;
    }
    *united = as_written ? levels_unite_as_written(names, arena) : levels_unite(names, arena);
    if (column == NULL || united->count == 0) {
        return true;
    }
    if (united->kind == LEVELS_TRUTH && united->count == 1 && plain_numbers) {
        names.items[names.count++] = arena_copy_text(arena, "0");
        names.items[names.count++] = arena_copy_text(arena, "1");
        *united = levels_unite(names, arena);
    }
    if (united->kind == LEVELS_TRUTH) {
        return true;
    }
    const struct levels spellings = levels_unite_as_written(names, arena);
    return check_types(&all, error) && check_spellings(&all, &spellings, united->kind, error);
}

const char *levels_first_lacking(const struct levels *levels, const struct site_levels *site)
{
    for (size_t i = 0; i < site->names.count; i++) {
        const char *name = site->names.items[i];
        const uint32_t found = levels_find(levels, name);
        /* A server of release 1.0 takes codes for numbers, and may have made one level of two. */
        if (found == NO_LEVEL || (site->as_written && levels->kind != LEVELS_TRUTH &&
                                  strcmp(levels->names[found], name) != 0)) {
            return name;
        }
    }
    return NULL;
}
