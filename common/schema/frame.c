#include "common/schema/frame.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/loss/loss.h"
#include "common/schema/levels.h"
#include "common/util/spelling.h"

enum {
    COLUMNS_SHOWN = 12
};

struct framing {
    const struct table *table;
    struct frame *frame;
    const struct family *family;
    enum frame_purpose purpose;
    size_t *columns; /* of each reading; NAME_MISSING for a response that is absent */
    struct site_error *error;
};

static bool refuse_column(const struct table *table, const char *name, size_t found,
                          struct site_error *error)
{
    if (found == NAME_AMBIGUOUS) {
        return site_error_set(error, table->text.path, 0, "the table has more than one column '%s'",
                              name);
    }
    site_error_record(error, table->text.path, 0, "the table has no column '%s'", name);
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

static enum column_use use_of(const struct variable *variable, bool is_class)
{
    if (variable->kind == VARIABLE_FACTOR || variable->text != NULL) {
        return USE_LEVELS;
    }
    if (variable->kind != VARIABLE_COLUMN || variable->is_offset) {
        return USE_NUMBERS;
    }
    return is_class ? USE_CLASSES : USE_AS_IS;
}

static bool start_readings(struct framing *framing, const struct formula *formula)
{
    const struct table *table = framing->table;
    struct frame *frame = framing->frame;
    const size_t most = formula->variable_count;
    frame->readings = arena_zeroed(&frame->storage, most, sizeof *frame->readings);
    frame->labels.items = arena_take(&frame->storage, most, sizeof *frame->labels.items);
    framing->columns = arena_take(&frame->storage, most, sizeof *framing->columns);
    const bool classifies = family_has_classes(framing->family);

    for (size_t i = 0; i < most; i++) {
        const struct variable *variable = &formula->variables[i];
        const size_t column = names_find(table->columns, variable->column);
        const bool found = column < table->columns.count;
        const bool used = formula_uses(formula, i);
        /* In a fit even a removed variable must exist, or a slip would leave it in ".". */
        const bool needed = framing->purpose == FRAME_FIT || (used && i != RESPONSE);
        if (!found && (column == NAME_MISSING ? needed : used)) {
            return refuse_column(table, variable->column, column, framing->error);
        }
        if (used) {
            framing->columns[frame->width] = column;
            frame->labels.items[frame->labels.count++] = variable->label;
            frame->readings[frame->width++] = (struct reading){
                .variable = variable,
                .column =
                    column_start(table, found ? column : 0,
                                 use_of(variable, i == RESPONSE && classifies), &frame->storage),
            };
        }
    }
    return true;
}

static bool refuse_value(const struct framing *framing, const struct record *row, size_t reading,
                         const char *fault)
{
    const struct cell cell = row->cells[framing->columns[reading]];
    site_error_record(framing->error, framing->frame->path, row->start.line, "%s %s",
                      framing->frame->labels.items[reading], fault);
    return site_error_confide(framing->error, ": '%s'", excerpt_of(cell.start, cell.size).text);
}

/* What would be a fault does not matter in a row that is left out. */
static bool finish_usable_row(const struct framing *framing, const struct record *row,
                              double *values)
{
    struct frame *frame = framing->frame;
    for (size_t i = 0; i < frame->width; i++) {
        struct reading *reading = &frame->readings[i];
        if (reading->variable->kind == VARIABLE_LOG) {
            if (values[i] <= 0) {
                return refuse_value(framing, row, i, "needs values above 0, but one is not");
            }
            values[i] = log(values[i]);
        }
        /* A column that mixes numbers and levels is refused once it has been read. */
        if (reading->level_count > 0 && values[i] >= 0 &&
            values[i] < (double)reading->level_count) {
            reading->levels[(size_t)values[i]].usable_rows++;
        }
    }
    struct error fault;
    if (!frame->readings[RESPONSE].column.has_levels &&
        frame->readings[RESPONSE].level_count == 0 &&
        !family_takes_response(framing->family, values[RESPONSE], &fault)) {
        return refuse_value(framing, row, RESPONSE, fault.message);
    }
    frame->usable_rows++;
    return true;
}

static bool read_row(const struct framing *framing, const struct record *row)
{
    struct frame *frame = framing->frame;
    double *values = frame->values + frame->rows * frame->width;
    bool usable = true;
    for (size_t i = 0; i < frame->width; i++) {
        const size_t column = framing->columns[i];
        values[i] = column == NAME_MISSING
                        ? (double)NAN
                        : reading_take(&frame->readings[i], row->cells[column], row->start.line);
        usable &= !isnan(values[i]) || (i == RESPONSE && framing->purpose == FRAME_PREDICT);
    }
    frame->usable[frame->rows++] = usable;
    return !usable || finish_usable_row(framing, row, values);
}

/* An outcome that is a number may also be yes or no. */
static bool check_outcome(const struct frame *frame, const struct family *family,
                          struct site_error *error)
{
    const struct reading *response = &frame->readings[RESPONSE];
    for (size_t i = 0; response->variable->kind == VARIABLE_COLUMN && !family_has_classes(family) &&
                       i < response->level_count;
         i++) {
        double value = 0;
        if (!truth_parse(response->levels[i].text, &value)) {
            site_error_record(error, frame->path, response->levels[i].line,
                              "this loss needs a number for the outcome, but column '%s' has text",
                              response->variable->column);
            return site_error_confide(error, ": '%s'", response->levels[i].text);
        }
    }
    return true;
}

bool frame_read(const struct table *table, const struct formula *formula, N3pc__Loss loss,
                enum frame_purpose purpose, struct frame *frame, struct site_error *error)
{
    *frame = (struct frame){.path = table->text.path};
    struct framing framing = {table, frame, loss_of_code(loss).family, purpose, NULL, error};
    if (!text_is_unchanged(&table->text)) {
        return site_error_set(
            error, frame->path, 0,
            "the data file has changed since it was opened; start the site again");
    }
    if (!start_readings(&framing, formula)) {
        return false;
    }
    frame->usable = memory_zeroed(table->rows, sizeof *frame->usable);
    frame->values = memory_resize(NULL, table->rows, frame->width * sizeof *frame->values);
    struct table_walk walk = table_walk_start(table);
    bool valid = true;
    while (valid && frame->rows < table->rows && table_walk_next(&walk)) {
        valid = read_row(&framing, &walk.row);
    }
    table_walk_end(&walk);
    for (size_t i = 0; valid && i < frame->width; i++) {
        valid = reading_finish(&frame->readings[i], &frame->storage, error);
    }
    return valid && check_outcome(frame, framing.family, error);
}

void frame_free(struct frame *frame)
{
    for (size_t i = 0; i < frame->width; i++) {
        reading_free(&frame->readings[i]);
    }
    free(frame->usable);
    free(frame->values);
    arena_free(&frame->storage);
    *frame = (struct frame){0};
}
