#include "client/site/tally.h"

#include <math.h>
#include <string.h>

#include "client/site/withhold.h"
#include "common/schema/levels.h"

/* How the site's own levels, or groups, stand to the server's. */
struct matching {
    size_t count;
    uint32_t *places; /* of each among the server's, or NO_LEVEL */
    /* For each of the server's, whether rows of a rare level may belong to it. That is so of all
     * that the site has not named, or the server could learn a rare name by guessing it. */
    bool *is_doubtful;
};

struct tallying {
    const struct inventory *inventory;
    const N3pc__Tally *tally;
    const double *group_of_row; /* NULL if all rows are in one group, or in none */
    struct matching groups;
    struct arena *arena;
    struct site_error *error;
};

/* One variable, as the site counts it. */
struct variable_tally {
    const struct column *column;
    const double *values;
    bool has_levels;
    struct matching levels;
    struct counts counts;
    const bool *hidden;
    double *blocks; /* in the reply */
    size_t block_size;
    const double *centres; /* of the blocks, or NULL */
};

static bool match(const struct tallying *tallying, const struct column_level *own, size_t count,
                  struct names asked, struct matching *matching)
{
    struct arena *arena = tallying->arena;
    const struct levels levels = levels_restore(asked, (struct names){0}, arena);
    bool *is_named = arena_zeroed(arena, asked.count, sizeof *is_named);
    *matching = (struct matching){count, arena_take(arena, count, sizeof(uint32_t)),
                                  arena_zeroed(arena, asked.count, sizeof(bool))};
    bool has_rare = false;
    for (size_t i = 0; i < count; i++) {
        const uint32_t place = levels_find(&levels, own[i].text);
        const bool may_name = inventory_may_name(tallying->inventory, own[i].rows);
        if (place == NO_LEVEL && may_name) {
            return site_error_set(tallying->error, "the server's tally", 0,
                                  "it has no place for one of the site's levels");
        }
        has_rare |= !may_name && own[i].rows > 0;
        matching->places[i] = may_name ? place : NO_LEVEL;
        if (place != NO_LEVEL && own[i].rows > 0) {
            (may_name ? is_named : matching->is_doubtful)[place] = true;
        }
    }
    for (size_t i = 0; i < asked.count; i++) {
        matching->is_doubtful[i] |= has_rare && !is_named[i];
    }
    return true;
}

/* The site is one group, which goes by its exact name, or with NULL it has none. */
static bool match_site(struct tallying *tallying, const char *name, struct names asked)
{
    uint32_t *place = arena_zeroed(tallying->arena, 1, sizeof *place);
    while (name != NULL && *place < asked.count && strcmp(asked.items[*place], name) != 0) {
        ++*place;
    }
    tallying->groups = (struct matching){name != NULL, place,
                                         arena_zeroed(tallying->arena, asked.count, sizeof(bool))};
    return name == NULL || *place < asked.count ||
           site_error_set(tallying->error, "the server's tally", 0,
                          "it has no group for this site");
}

static bool match_groups(struct tallying *tallying, const char *site_name)
{
    const struct inventory *inventory = tallying->inventory;
    const struct names asked = {tallying->tally->groups, tallying->tally->n_groups};
    if (inventory->tabulation.by == NULL) {
        return match_site(tallying, inventory->tabulation.by_site ? site_name : NULL, asked);
    }
    const struct column *by = &inventory->columns[inventory->width - 1];
    tallying->group_of_row = inventory->values + (inventory->width - 1) * inventory->rows;
    return match(tallying, by->levels, by->level_count, asked, &tallying->groups);
}

/* Where other sites have no and yes, the numbers 0 and 1 are this one's levels. */
static bool match_bits(const struct tallying *tallying, struct names asked,
                       struct variable_tally *variable)
{
    struct column_level bits[] = {{.text = (char *)"0"}, {.text = (char *)"1"}};
    for (size_t row = 0; row < tallying->inventory->rows; row++) {
        const double value = variable->values[row];
        if (value == 0 || value == 1) {
            bits[(size_t)value].rows++;
        } else if (!isnan(value)) {
            return site_error_set(
                tallying->error, variable->column->path, 0,
                "column '%s' is yes or no at other sites, but here it has numbers "
                "other than 1 and 0; code it alike at every site",
                variable->column->name);
        }
    }
    return match(tallying, bits, COUNT_OF(bits), asked, &variable->levels);
}

static bool match_levels(const struct tallying *tallying, const N3pc__ColumnProfile *asked,
                         struct variable_tally *variable)
{
    const struct column *column = variable->column;
    const struct names names = {asked->levels, asked->n_levels};
    variable->has_levels = column->has_levels || names.count > 0;
    if (column->has_levels) {
        return match(tallying, column->levels, column->level_count, names, &variable->levels);
    }
    return names.count == 0 || match_bits(tallying, names, variable);
}

/* The count of groups stands for no group. */
static size_t group_of(const struct tallying *tallying, size_t row)
{
    if (tallying->group_of_row == NULL) {
        return 0;
    }
    const double group = tallying->group_of_row[row];
    return isnan(group) ? tallying->groups.count : (size_t)group;
}

static void count_cells(const struct tallying *tallying, struct variable_tally *variable)
{
    struct counts *counts = &variable->counts;
    counts->levels = variable->has_levels ? variable->levels.count : 1;
    counts->groups = tallying->groups.count;
    const size_t width = counts->groups + 1;
    counts->cells = arena_zeroed(tallying->arena, (counts->levels + 1) * width, sizeof(uint64_t));
    for (size_t row = 0; row < tallying->inventory->rows; row++) {
        const double value = variable->values[row];
        size_t line = counts->levels;
        if (!isnan(value)) {
            line = variable->has_levels ? (size_t)value : 0;
        }
        counts->cells[line * width + group_of(tallying, row)]++;
    }
}

/* `group` is one of the site's own, or their count for all rows. */
static double rows_in(const struct counts *counts, size_t line, size_t group)
{
    const uint64_t *cells = counts->cells + line * (counts->groups + 1);
    uint64_t rows = cells[group];
    for (size_t i = 0; group == counts->groups && i < group; i++) {
        rows += cells[i];
    }
    return (double)rows;
}

static void add_counts(const struct variable_tally *variable, size_t group, size_t asked_levels,
                       double *block)
{
    const struct counts *counts = &variable->counts;
    const bool *hidden = variable->hidden + group;
    const size_t width = counts->groups + 1;
    block[BLOCK_WITHHELD] += hidden[counts->levels * width] || (!variable->has_levels && hidden[0]);
    block[BLOCK_MISSING] += rows_in(counts, counts->levels, group);
    for (size_t i = 0; i < counts->levels; i++) {
        block[BLOCK_VALUES] += rows_in(counts, i, group);
        if (variable->has_levels && variable->levels.places[i] != NO_LEVEL) {
            double *level =
                block + BLOCK_FIGURES + (size_t)LEVEL_FIGURES * variable->levels.places[i];
            level[LEVEL_WITHHELD] += hidden[i * width];
            level[LEVEL_ROWS] += rows_in(counts, i, group);
        }
    }
    for (size_t i = 0; i < asked_levels; i++) {
        block[BLOCK_FIGURES + LEVEL_FIGURES * i + LEVEL_WITHHELD] +=
            variable->levels.is_doubtful[i];
    }
}

static void add_value(const struct variable_tally *variable, size_t block, double value)
{
    const double difference = value - (variable->centres != NULL ? variable->centres[block] : 0);
    double *figures = variable->blocks + block * variable->block_size;
    figures[BLOCK_SUM] += difference;
    figures[BLOCK_SQUARES] += difference * difference;
}

static void add_values(const struct tallying *tallying, const struct variable_tally *variable)
{
    const struct matching *groups = &tallying->groups;
    for (size_t row = 0; row < tallying->inventory->rows; row++) {
        const size_t group = group_of(tallying, row);
        if (!isnan(variable->values[row])) {
            add_value(variable, 0, variable->values[row]);
            if (group < groups->count && groups->places[group] != NO_LEVEL) {
                add_value(variable, 1 + (size_t)groups->places[group], variable->values[row]);
            }
        }
    }
}

/* Leaves nothing of a withheld part but a flag of 1. */
static void blank(double *part, size_t size, bool is_withheld)
{
    if (is_withheld || part[0] > 0) {
        memset(part, 0, size * sizeof *part);
        part[0] = 1;
    }
}

static void blank_block(double *block, size_t size, bool is_withheld)
{
    blank(block, BLOCK_FIGURES, is_withheld);
    for (size_t at = BLOCK_FIGURES; at < size; at += LEVEL_FIGURES) {
        blank(block + at, LEVEL_FIGURES, is_withheld);
    }
}

/* The mean of the very column that makes the groups would tell the sizes of withheld groups. */
static bool betrays_groups(const struct tallying *tallying, const struct variable_tally *variable)
{
    const struct inventory *inventory = tallying->inventory;
    const struct column *by = &inventory->columns[inventory->width - 1];
    bool has_rare = false;
    for (size_t i = 0; inventory->tabulation.by != NULL && i < by->level_count; i++) {
        has_rare |= !inventory_may_name(inventory, by->levels[i].rows);
    }
    return has_rare && !variable->column->has_levels && variable->column->name == by->name;
}

static bool tally_variable(const struct tallying *tallying, const N3pc__ColumnProfile *asked,
                           struct variable_tally *variable)
{
    const struct matching *groups = &tallying->groups;
    if (!match_levels(tallying, asked, variable)) {
        return false;
    }
    count_cells(tallying, variable);
    variable->hidden =
        withhold(&variable->counts, tallying->inventory->guards->min_level_rows, tallying->arena);
    add_counts(variable, groups->count, asked->n_levels, variable->blocks);
    for (size_t i = 0; i < groups->count; i++) {
        if (groups->places[i] != NO_LEVEL) {
            add_counts(variable, i, asked->n_levels,
                       variable->blocks + (1 + (size_t)groups->places[i]) * variable->block_size);
        }
    }
    if (!variable->has_levels) {
        add_values(tallying, variable);
    }
    const bool betrays = betrays_groups(tallying, variable);
    for (size_t i = 0; i <= tallying->tally->n_groups; i++) {
        double *block = variable->blocks + i * variable->block_size;
        blank_block(block, variable->block_size, betrays || (i > 0 && groups->is_doubtful[i - 1]));
        if (!isfinite(block[BLOCK_SQUARES])) {
            return site_error_set(
                tallying->error, variable->column->path, 0,
                "the squares of column '%s' are too large for a number; rescale it",
                variable->column->name);
        }
    }
    return true;
}

bool tally_answer(const struct inventory *inventory, const N3pc__Tally *tally,
                  const char *site_name, struct arena *arena, N3pc__Reply *reply,
                  struct site_error *error)
{
    struct error fault;
    if (!tally_check(tally, inventory->tabulation.count, &fault)) {
        return site_error_set(error, "the server's tally", 0, "%s", fault.message);
    }
    struct tallying tallying = {
        .inventory = inventory, .tally = tally, .arena = arena, .error = error};
    reply->n_tallies = tally_size(tally);
    double *next = reply->tallies = arena_zeroed(arena, reply->n_tallies, sizeof *next);
    const size_t blocks = 1 + tally->n_groups;
    bool answered = match_groups(&tallying, site_name);
    for (size_t i = 0; answered && i < tally->n_variables; i++) {
        const struct arena_mark mark = arena_mark(arena);
        struct variable_tally variable = {
            .column = &inventory->columns[i],
            .values = inventory->values + i * inventory->rows,
            .blocks = next,
            .block_size = tally_block_size(tally->variables[i]),
            .centres = tally->n_centres > 0 ? tally->centres + i * blocks : NULL,
        };
        answered = tally_variable(&tallying, tally->variables[i], &variable);
        next += blocks * variable.block_size;
        arena_rewind(arena, mark);
    }
    return answered;
}
