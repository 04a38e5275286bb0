#include "common/schema/tabulation.h"

#include <math.h>
#include <string.h>

#include "common/formula/formula.h"
#include "common/schema/levels.h"
#include "common/util/buffer.h"

/* Cuts `open` and `close` off the text in place, if it has both. */
static bool unwrap(char **text, const char *open, char close)
{
    const size_t size = strlen(*text);
    if (size <= strlen(open) || !starts_with(*text, open) || (*text)[size - 1] != close) {
        return false;
    }
    (*text)[size - 1] = '\0';
    *text += strlen(open);
    return true;
}

static struct tabulated parse_variable(char *text)
{
    enum column_use use = unwrap(&text, "factor(", ')') ? USE_LEVELS : USE_AS_IS;
    use = use == USE_AS_IS && unwrap(&text, "as.Date(", ')') ? USE_DATES : use;
    unwrap(&text, "`", '`');
    return (struct tabulated){text, use};
}

/* A column's mean and its levels' counts, side by side, would give the withheld counts away. */
static bool check_columns(struct names columns, struct error *error)
{
    if (!texts_check(columns, MAX_TABULATED, "the names in --variables", error)) {
        return false;
    }
    for (size_t i = 0; i < columns.count; i++) {
        if (strcmp(columns.items[i], SITE_COLUMN) == 0) {
            return error_set(error, ERROR_INPUT, "%s goes in --by, not in --variables",
                             SITE_COLUMN);
        }
        if (names_find(columns, columns.items[i]) == NAME_AMBIGUOUS) {
            return error_set(error, ERROR_INPUT, "--variables has column '%s' twice",
                             columns.items[i]);
        }
    }
    return true;
}

bool tabulation_parse(const N3pc__Question *question, struct arena *arena,
                      struct tabulation *tabulation, struct error *error)
{
    struct names columns = question->variables[0] != '\0' ? names_split(question->variables, arena)
                                                          : (struct names){0};
    *tabulation = (struct tabulation){
        .variables = arena_take(arena, columns.count, sizeof *tabulation->variables),
        .count = columns.count,
        .by_site = strcmp(question->by, SITE_COLUMN) == 0,
    };
    for (size_t i = 0; i < columns.count; i++) {
        tabulation->variables[i] = parse_variable(columns.items[i]);
        columns.items[i] = (char *)tabulation->variables[i].column;
        tabulation->needs_level_2 |= tabulation->variables[i].use == USE_DATES;
    }
    if (question->by[0] != '\0' && columns.count == 0) {
        return error_set(error, ERROR_INPUT, "--by needs --variables");
    }
    if (question->by[0] != '\0' && !tabulation->by_site) {
        tabulation->by = parse_variable(arena_copy_text(arena, question->by)).column;
        if (!texts_check((struct names){(char **)&tabulation->by, 1}, 1, "the names in --by",
                         error)) {
            return false;
        }
    }
    return check_columns(columns, error);
}

static bool check_column(const N3pc__ColumnProfile *column, struct error *error)
{
    if ((unsigned)column->type > N3PC__COLUMN_PROFILE__TYPE__MIXED ||
        (column->n_levels > 0 && column->type != N3PC__COLUMN_PROFILE__TYPE__TEXT)) {
        return error_set(error, ERROR_INPUT, "a column's type is not valid");
    }
    return texts_check((struct names){(char **)&column->name, 1}, 1, "the columns", error) &&
           texts_check((struct names){column->levels, column->n_levels}, MAX_LEVELS,
                       "a column's levels", error);
}

bool tabulation_check_profile(const N3pc__Question *question, const N3pc__Profile *profile,
                              struct error *error)
{
    struct arena arena = {0};
    struct tabulation tabulation;
    bool valid = tabulation_parse(question, &arena, &tabulation, error);
    if (valid && ((tabulation.count > 0 ? profile->n_columns != tabulation.count
                                        : profile->n_columns > MAX_LISTED) ||
                  (tabulation.by != NULL) != (profile->groups != NULL))) {
        valid = error_set(error, ERROR_INPUT, "its columns are not those that were asked for");
    }
    for (size_t i = 0; valid && i < profile->n_columns; i++) {
        valid = check_column(profile->columns[i], error);
    }
    arena_free(&arena);
    return valid && (profile->groups == NULL || check_column(profile->groups, error));
}

size_t tally_size(const N3pc__Tally *tally)
{
    size_t size = 0;
    for (size_t i = 0; i < tally->n_variables; i++) {
        size += tally_block_size(tally->variables[i]);
    }
    return size * (1 + tally->n_groups);
}

bool tally_check(const N3pc__Tally *tally, size_t variables, struct error *error)
{
    if (tally->n_variables != variables ||
        (tally->n_centres != 0 && tally->n_centres != variables * (1 + tally->n_groups))) {
        return error_set(error, ERROR_INPUT, "the tally does not match the question");
    }
    /* Beyond it a server could find the count of rows from where their squares overflow. */
    static const double FARTHEST_CENTRE = 1e140;
    for (size_t i = 0; i < tally->n_centres; i++) {
        if (!(fabs(tally->centres[i]) <= FARTHEST_CENTRE)) {
            return error_set(error, ERROR_INPUT, "a column's mean is past %g; rescale it",
                             FARTHEST_CENTRE);
        }
    }
    for (size_t i = 0; i < variables; i++) {
        if (!check_column(tally->variables[i], error)) {
            return false;
        }
    }
    return texts_check((struct names){tally->groups, tally->n_groups}, MAX_LEVELS, "the groups",
                       error) &&
           (tally_size(tally) <= MAX_FIGURES ||
            error_set(
                error, ERROR_INPUT,
                "the table needs %zu sums, past the limit of %d; ask for fewer variables or groups",
                tally_size(tally), MAX_FIGURES));
}
