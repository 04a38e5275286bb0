#include "common/schema/reading.h"

#include <math.h>
#include <stdlib.h>

static bool compares_numbers(const struct variable *variable)
{
    return variable->kind == VARIABLE_COMPARISON && variable->text == NULL;
}

static bool comparison_holds(const struct variable *variable, double number)
{
    unsigned side = SIDE_EQUAL;
    if (number != variable->number) {
        side = number < variable->number ? SIDE_BELOW : SIDE_ABOVE;
    }
    return (variable->sides & side) != 0;
}

static void count_level(struct reading *reading, size_t level, size_t line)
{
    while (reading->level_count <= level) {
        reading->levels = memory_reserve(reading->levels, &reading->capacity,
                                         reading->level_count + 1, sizeof *reading->levels);
        reading->levels[reading->level_count++] = (struct found_level){0};
    }
    if (reading->levels[level].all_rows++ == 0) {
        reading->levels[level].line = line;
    }
}

double reading_take(struct reading *reading, struct cell cell, size_t line)
{
    double value = column_take(&reading->column, cell, line);
    if (isnan(value)) {
        return value;
    }
    if (compares_numbers(reading->variable)) {
        value = comparison_holds(reading->variable, value);
    } else if (!reading->column.has_levels) {
        return value;
    }
    count_level(reading, (size_t)value, line);
    return value;
}

bool reading_finish(struct reading *reading, struct arena *arena, struct site_error *error)
{
    if (!column_finish(&reading->column, error)) {
        return false;
    }
    const struct variable *variable = reading->variable;
    char *const truths[] = {arena_copy_text(arena, "FALSE"), arena_copy_text(arena, "TRUE")};
    for (size_t i = 0; i < reading->level_count; i++) {
        struct found_level *level = &reading->levels[i];
        level->meaning = level->text =
            compares_numbers(variable) ? truths[i > 0] : reading->column.levels[i].text;
        if (variable->text != NULL) {
            level->meaning = truths[column_level_is(&reading->column, i, variable->text) ==
                                    (variable->sides == SIDE_EQUAL)];
        }
    }
    return true;
}

bool reading_check_constant(const struct reading *reading, struct site_error *error)
{
    const char *constant = reading->variable->text;
    return constant == NULL || column_check_constant(&reading->column, constant, error);
}

void reading_free(struct reading *reading)
{
    column_free(&reading->column);
    free(reading->levels);
}
