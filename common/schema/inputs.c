#include "common/schema/inputs.h"

#include <stdlib.h>
#include <string.h>

#include "common/data/scan.h"
#include "common/util/spelling.h"

enum {
    COLUMNS_SHOWN = 12
};

static bool refuse_column(const struct table *table, const char *name, size_t found,
                          struct site_error *error)
{
    if (found == NAME_AMBIGUOUS) {
        return site_error_set(error, table->text.path, 0, "the table has more than one column '%s'",
                              name);
    }
    site_error_record(error, table->text.path, 0, "the table has no column '%s'", name);
    if (strcmp(name, SITE_COLUMN) == 0) {
        return site_error_confide(error, "; add one, with the name of each row's site");
    }
    struct spelling spelling = {.typed = name};
    for (size_t i = 0; i < table->columns.count; i++) {
        spelling_offer(&spelling, table->columns.items[i]);
    }
    if (strcmp(name, "X") == 0 && table->columns.items[0][0] == '\0') {
        return site_error_confide(
            error, "; R gives that name to a column that has none, which is never used here");
    }
    if (spelling.best != NULL) {
        return site_error_confide(error, "; did you mean '%s'?", spelling.best);
    }
    if (table->columns.count == 1) {
        return site_error_confide(error,
                                  "; its only column is '%.40s', and the separators are comma, "
                                  "semicolon, tab, bar and space",
                                  table->columns.items[0]);
    }
    for (size_t i = 0; i < table->columns.count && i < COLUMNS_SHOWN; i++) {
        site_error_append(error, "%s'%.40s'", i == 0 ? "; it has " : ", ", table->columns.items[i]);
    }
    return site_error_confide(error, "%s", table->columns.count > COLUMNS_SHOWN ? ", ..." : "");
}

bool inputs_locate(const struct table *table, const char *name, size_t *position,
                   struct site_error *error)
{
    *position = names_find(table->columns, name);
    return *position < table->columns.count || refuse_column(table, name, *position, error);
}

static bool is_site(const struct input_request *request, const struct input *input)
{
    return request->sites.count > 0 && strcmp(input->column, SITE_COLUMN) == 0;
}

/* A declared column is a factor only where the formula spells it the same way. */
static bool check_declared(const struct input_request *request, const struct input *declared,
                           size_t position, struct site_error *error)
{
    const struct formula *formula = request->formula;
    for (const struct input *other = formula->inputs;
         other < formula->inputs + formula->input_count; other++) {
        if ((other->roles & ROLES_OF_FIT & ~(unsigned)ROLE_CLUSTER) != 0 &&
            strcmp(other->column, declared->column) != 0 &&
            names_have((struct names){request->table->columns.items + position, 1},
                       other->column) &&
            names_find(request->table->columns, other->column) == position) {
            return site_error_set(error, request->table->text.path, 0,
                                  "'%s' and '%s' are one column; spell it one way, in --levels and "
                                  "--ordered too",
                                  declared->column, other->column);
        }
    }
    return true;
}

static bool check_present(const struct input_request *request, struct site_error *error)
{
    const struct table *table = request->table;
    const struct formula *formula = request->formula;
    for (size_t i = 0; i < formula->input_count; i++) {
        const struct input *input = &formula->inputs[i];
        const unsigned roles = input->roles & request->roles;
        if (roles == 0 || is_site(request, input)) {
            continue;
        }
        const size_t position = names_find(table->columns, input->column);
        if (position == NAME_MISSING || (position == NAME_AMBIGUOUS && roles != ROLE_REMOVED)) {
            return refuse_column(table, input->column, position, error);
        }
        if ((roles & ROLE_DECLARED) != 0 && !check_declared(request, input, position, error)) {
            return false;
        }
    }
    return true;
}

static bool check_constants(const struct input_request *request, struct site_error *error)
{
    const struct names columns = request->table->columns;
    const struct names constants = request->formula->hideable;
    for (size_t i = 0; (request->roles & ROLE_REMOVED) != 0 && i < constants.count; i++) {
        if (names_find_exactly(columns, constants.items[i]) < columns.count) {
            return site_error_set(error, request->table->text.path, 0,
                                  "%s is both a column and one of R's constants; put the column in "
                                  "`back quotes`, or write the constant out",
                                  constants.items[i]);
        }
    }
    return true;
}

static struct vector list_sites(struct names sites, size_t rows)
{
    struct vector vector = vector_create(VECTOR_LEVELS, rows);
    vector.levels = sites;
    for (size_t row = 0; row < rows; row++) {
        vector.values[row] = (double)(row % sites.count);
    }
    return vector;
}

static struct column start_column(const struct input_request *request, const struct input *input,
                                  size_t position, struct arena *arena)
{
    const struct table *table = request->table;
    const struct column column =
        column_start(table, position, input->use, input->date_format, arena);
    /* Its words may be yes and no, which count as numbers. */
    const bool has_words =
        table->formats[position].type == COLUMN_TEXT && !column.reads_dates &&
        (input->use == USE_NUMBERS || (input->use == USE_FIGURES && request->is_for_old_model));
    return has_words ? column_start(table, position, USE_AS_IS, NULL, arena) : column;
}

static bool finish(const struct input_request *request, struct column *column,
                   struct vector *vector, struct arena *arena, struct site_error *error)
{
    if (!column_finish(column, vector->values, error)) {
        return false;
    }
    *vector = vector_of_column(column, vector->values, vector->rows, arena);
    vector->owns_values = true;
    vector->timing.was_number |= request->is_for_old_model;
    return true;
}

bool inputs_scan(const struct table *table, const struct scan_target *targets, size_t count,
                 struct level_limits limits, struct site_error *error)
{
    if (!table_check_unchanged(table, error)) {
        return false;
    }
    scan_columns(table, targets, count);
    struct scan_target *again = memory_zeroed(count, sizeof *again);
    size_t left = 0;
    for (size_t i = 0; i < count; i++) {
        struct column *column = targets[i].column;
        enum column_use use = column->use;
        if (column_needs_other_use(column, limits, &use)) {
            column_free(column);
            *column = column_start(table, targets[i].position, use, NULL, column->arena);
            again[left++] = targets[i];
        }
    }
    if (left > 0) {
        scan_columns(table, again, left);
    }
    free(again);
    return table_check_unchanged(table, error);
}

bool inputs_read(const struct input_request *request, struct arena *arena, struct inputs *inputs,
                 struct site_error *error)
{
    const struct table *table = request->table;
    const size_t most = request->formula->input_count;
    *inputs = (struct inputs){most, arena_zeroed(arena, most, sizeof(struct column)),
                              arena_zeroed(arena, most, sizeof(struct vector))};
    if (!check_present(request, error) || !check_constants(request, error)) {
        return false;
    }
    struct scan_target *targets = arena_take(arena, most, sizeof *targets);
    size_t count = 0;
    for (size_t i = 0; i < most; i++) {
        const struct input *input = &request->formula->inputs[i];
        const bool wanted = (input->roles & request->roles & ROLES_OF_FIT) != 0;
        if (wanted && is_site(request, input)) {
            inputs->vectors[i] = list_sites(request->sites, table->rows);
        } else if (wanted) {
            const size_t position = names_find(table->columns, input->column);
            inputs->columns[i] = start_column(request, input, position, arena);
            inputs->vectors[i] = vector_create(VECTOR_NUMBERS, table->rows);
            targets[count++] =
                (struct scan_target){position, &inputs->columns[i], inputs->vectors[i].values};
        }
    }
    bool valid = inputs_scan(table, targets, count, NO_LEVEL_LIMITS, error);
    for (size_t i = 0; valid && i < count; i++) {
        valid = finish(request, targets[i].column,
                       &inputs->vectors[targets[i].column - inputs->columns], arena, error);
    }
    return valid;
}

void inputs_free(struct inputs *inputs)
{
    for (size_t i = 0; i < inputs->count; i++) {
        column_free(&inputs->columns[i]);
        vector_free(&inputs->vectors[i]);
    }
    *inputs = (struct inputs){0};
}
