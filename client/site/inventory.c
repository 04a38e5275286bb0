#include "client/site/inventory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/data/scan.h"
#include "common/schema/codings.h"
#include "common/schema/conventions.h"
#include "common/schema/inputs.h"
#include "common/schema/levels.h"

static bool start_column(const struct table *table, const char *name, enum column_use use,
                         struct inventory *inventory, size_t *positions, struct site_error *error)
{
    size_t position = 0;
    if (!guards_check_column(inventory->guards, table, name, error) ||
        !inputs_locate(table, name, &position, error)) {
        return false;
    }
    for (size_t i = 0; i < inventory->width && inventory->width < inventory->tabulation.count;
         i++) {
        if (positions[i] == position) {
            return site_error_set(error, table->text.path, 0, "--variables has column '%s' twice",
                                  name);
        }
    }
    positions[inventory->width] = position;
    inventory->columns[inventory->width++] =
        column_start(table, position, use, NULL, &inventory->storage);
    return true;
}

static bool start_variables(const struct table *table, struct inventory *inventory,
                            size_t *positions, struct site_error *error)
{
    const struct tabulation *tabulation = &inventory->tabulation;
    bool started = true;
    for (size_t i = 0; started && i < tabulation->count; i++) {
        const struct tabulated *variable = &tabulation->variables[i];
        started = start_column(table, variable->column, variable->use, inventory, positions, error);
    }
    return started && (tabulation->by == NULL || start_column(table, tabulation->by, USE_LEVELS,
                                                              inventory, positions, error));
}

/* A listing only counts the kinds of cell, for which no levels need be kept. */
static bool start_listing(const struct table *table, struct inventory *inventory, size_t *positions,
                          struct site_error *error)
{
    const struct names allowed = inventory->guards->allowed;
    struct error fault;
    if (!texts_check(allowed, MAX_LISTED, "the columns to list", &fault)) {
        return site_error_set(error, table->text.path, 0, "%s", fault.message);
    }
    for (size_t i = 0; i < table->columns.count && inventory->width < allowed.count; i++) {
        if (table->columns.items[i] == allowed.items[inventory->width]) {
            const enum column_use use = table->formats[i].as_written ? USE_TEXT : USE_NUMBERS;
            positions[inventory->width] = i;
            inventory->columns[inventory->width++] =
                column_start(table, i, use, NULL, &inventory->storage);
        }
    }
    return true;
}

static struct level_limits limits_of(const struct inventory *inventory)
{
    return (struct level_limits){inventory->guards->min_level_rows, inventory->guards->max_levels};
}

static bool read_columns(const struct table *table, const size_t *positions,
                         struct inventory *inventory, struct site_error *error)
{
    struct scan_target *targets =
        arena_take(&inventory->storage, inventory->width, sizeof *targets);
    for (size_t i = 0; i < inventory->width; i++) {
        double *values = inventory->values != NULL ? inventory->values + i * inventory->rows : NULL;
        targets[i] = (struct scan_target){positions[i], &inventory->columns[i], values};
    }
    return inputs_scan(table, targets, inventory->width, limits_of(inventory), error);
}

static bool check_levels(const struct guards *guards, const struct column *column,
                         struct site_error *error)
{
    if (column->level_count <= guards->max_levels) {
        return true;
    }
    site_error_record(error, column->path, 0,
                      "column '%s' has over %" PRIu64 " levels, which the site refuses "
                      "(--max-levels); leave it out, or ask the site to raise it",
                      column->name, guards->max_levels);
    return column_explain_levels(column, error);
}

static bool check_columns(struct inventory *inventory, struct site_error *error)
{
    const size_t groups =
        inventory->tabulation.by != NULL ? inventory->columns[inventory->width - 1].level_count : 1;
    for (size_t i = 0; i < inventory->width; i++) {
        struct column *column = &inventory->columns[i];
        if (!column_finish(column, inventory->values + i * inventory->rows, error) ||
            !check_levels(inventory->guards, column, error)) {
            return false;
        }
    }
    for (size_t i = 0; i < inventory->tabulation.count; i++) {
        const struct column *column = &inventory->columns[i];
        if (column->level_count * groups > MAX_CELLS) {
            return site_error_set(
                error, column->path, 0,
                "the levels of column '%s' times the groups are past the limit of %d", column->name,
                MAX_CELLS);
        }
    }
    return true;
}

static bool check_table(const struct table *table, const struct guards *guards,
                        struct site_error *error)
{
    return table->rows >= guards->min_rows ||
           site_error_set(error, table->text.path, 0,
                          "the table has fewer than %" PRIu64
                          " rows, which the site refuses (--min-rows)",
                          guards->min_rows);
}

bool inventory_take(const struct table *table, const struct guards *guards,
                    const N3pc__Question *question, struct inventory *inventory,
                    struct site_error *error)
{
    *inventory = (struct inventory){.guards = guards, .rows = table->rows};
    struct error fault;
    if (!tabulation_parse(question, &inventory->storage, &inventory->tabulation, &fault)) {
        return site_error_set(error, table->text.path, 0, "%s", fault.message);
    }
    const bool is_listing = inventory->tabulation.count == 0;
    const size_t most = is_listing ? guards->allowed.count : inventory->tabulation.count + 1;
    size_t *positions = arena_take(&inventory->storage, most, sizeof *positions);
    inventory->columns = arena_take(&inventory->storage, most, sizeof *inventory->columns);
    if (!check_table(table, guards, error) ||
        !(is_listing ? start_listing : start_variables)(table, inventory, positions, error)) {
        return false;
    }
    if (!is_listing) {
        inventory->values =
            memory_zeroed(inventory->rows, inventory->width * sizeof *inventory->values);
    }
    return read_columns(table, positions, inventory, error) &&
           (is_listing || check_columns(inventory, error));
}

void inventory_free(struct inventory *inventory)
{
    for (size_t i = 0; i < inventory->width; i++) {
        column_free(&inventory->columns[i]);
    }
    free(inventory->values);
    arena_free(&inventory->storage);
    *inventory = (struct inventory){0};
}

static N3pc__ColumnProfile__Type type_of(const struct column *column)
{
    if (column->dates.count > 0) {
        return column->words.count == 0 ? N3PC__COLUMN_PROFILE__TYPE__NUMBERS
                                        : N3PC__COLUMN_PROFILE__TYPE__TEXT;
    }
    if (column->numbers.count + column->words.count == 0) {
        return N3PC__COLUMN_PROFILE__TYPE__EMPTY;
    }
    if (column->has_levels || column->numbers.count == 0) {
        return N3PC__COLUMN_PROFILE__TYPE__TEXT;
    }
    return column->words.count == 0 ? N3PC__COLUMN_PROFILE__TYPE__NUMBERS
                                    : N3PC__COLUMN_PROFILE__TYPE__MIXED;
}

/* The levels are sorted, so that they do not tell which the first row has. */
static N3pc__ColumnProfile *profile_of(const struct inventory *inventory,
                                       const struct column *column, struct arena *arena)
{
    N3pc__ColumnProfile *profile = arena_take(arena, 1, sizeof *profile);
    n3pc__column_profile__init(profile);
    profile->name = arena_copy_text(arena, column->name);
    profile->type = type_of(column);
    profile->as_written = column->use == USE_TEXT;
    profile->levels = arena_take(arena, column->level_count, sizeof *profile->levels);
    for (size_t i = 0; inventory->values != NULL && i < column->level_count; i++) {
        if (inventory_may_name(inventory, column->levels[i].rows)) {
            profile->levels[profile->n_levels++] = arena_copy_text(arena, column->levels[i].text);
        }
    }
    qsort(profile->levels, profile->n_levels, sizeof *profile->levels, names_compare);
    return profile;
}

static N3pc__Conventions *conventions_of(const struct inventory *inventory, struct arena *arena)
{
    struct quantities quantities = {0};
    for (size_t i = 0; i < inventory->width; i++) {
        const struct column *column = &inventory->columns[i];
        quantities_add(&quantities, column->name,
                       column->words.count == 0 ? column->unit : UNIT_PLAIN, arena);
    }
    N3pc__Conventions *conventions = conventions_create(&quantities, inventory->width, arena);
    for (size_t i = 0; inventory->values != NULL && i < inventory->width; i++) {
        const struct column *column = &inventory->columns[i];
        if (column->format.notes.label_count > 0) {
            const struct vector vector = vector_of_column(
                column, inventory->values + i * inventory->rows, inventory->rows, arena);
            codings_list_labels(column, &vector, NULL, limits_of(inventory), arena,
                                conventions_add_coding(conventions, column->name, arena));
        }
    }
    return conventions;
}

void inventory_profile(const struct inventory *inventory, struct arena *arena,
                       N3pc__Profile *profile)
{
    profile->rows = inventory->rows;
    profile->conventions = conventions_of(inventory, arena);
    profile->n_columns = inventory->width - (inventory->tabulation.by != NULL);
    profile->columns = arena_take(arena, profile->n_columns, sizeof(N3pc__ColumnProfile *));
    for (size_t i = 0; i < profile->n_columns; i++) {
        profile->columns[i] = profile_of(inventory, &inventory->columns[i], arena);
    }
    if (inventory->tabulation.by != NULL) {
        profile->groups = profile_of(inventory, &inventory->columns[inventory->width - 1], arena);
    }
}

void inventory_note(const struct inventory *inventory, struct notes *notes)
{
    const struct column **columns = memory_zeroed(inventory->width, sizeof(struct column *));
    for (size_t i = 0; i < inventory->width; i++) {
        columns[i] = &inventory->columns[i];
    }
    notes_add_columns(notes, columns, inventory->width);
    free(columns);
}
