#include "cli/sweep/choices.h"

#include <string.h>

#include "common/options/assign.h"
#include "common/text/text.h"
#include "server/report/study.h"

/* A bar between back quotes is part of a column's name. */
static const char *end_of_value(const char *at)
{
    for (bool quoted = false; *at != '\0' && (quoted || *at != '|'); at++) {
        quoted ^= *at == '`';
    }
    return at;
}

/* The text between the two, trimmed, and checked and spelt as a single value would be. */
static const char *read_value(const struct options *options, enum option_id id, const char *start,
                              const char *end, struct arena *arena, struct error *error)
{
    start = skip_blanks(start);
    while (end > start && is_blank(end[-1])) {
        end--;
    }
    const char *text = arena_copy_span(arena, start, (size_t)(end - start));

    struct options single;
    options_init(&single);
    const bool valid =
        option_assign(&single, id, text, options->sources[id], options->origins[id], error);
    const char *value = valid ? arena_copy_text(arena, option_text(&single, id)) : NULL;
    options_free(&single);
    return value;
}

static bool split(const struct options *options, enum option_id id, struct choices *list,
                  struct arena *arena, struct error *error)
{
    const char *start = option_text(options, id);
    size_t count = 1;
    for (const char *at = end_of_value(start); *at != '\0'; at = end_of_value(at + 1)) {
        count++;
    }
    if (count > MAX_SWEEP_RUNS) {
        error_record(error, ERROR_INPUT, "over %d values", MAX_SWEEP_RUNS);
        return option_blame(options, id, error);
    }
    *list = (struct choices){options, arena_zeroed(arena, count, sizeof *list->items), count};
    for (size_t i = 0; i < count; i++, start = end_of_value(start) + 1) {
        list->items[i].value = read_value(options, id, start, end_of_value(start), arena, error);
        if (list->items[i].value == NULL) {
            return false;
        }
        for (size_t earlier = 0; earlier < i; earlier++) {
            if (strcmp(list->items[earlier].value, list->items[i].value) == 0) {
                error_record(error, ERROR_INPUT, "%s is listed twice", list->items[i].value);
                return option_blame(options, id, error);
            }
        }
    }
    return true;
}

bool choices_split(const struct options *options, struct choices *lists, struct arena *arena,
                   struct error *error)
{
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        lists[id] = (struct choices){0};
        if (option_row(id)->group == OPTIONS_JOB && option_given(options, id) &&
            !split(options, id, &lists[id], arena, error)) {
            return false;
        }
    }
    return true;
}

bool choices_check_used(const struct choices *lists, struct error *error)
{
    enum option_id ignored = OPTION_COUNT;
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        for (size_t i = 0; i < lists[id].count; i++) {
            const struct choice *choice = &lists[id].items[i];
            if (!choice->used && choice->refusal != NULL) {
                return error_set(error, ERROR_INPUT, "%s", choice->refusal);
            }
            ignored = choice->used ? ignored : id;
        }
    }
    if (ignored == OPTION_COUNT) {
        return true;
    }
    error_record(error, ERROR_INPUT,
                 "no run would use this: no --method of the sweep takes it, or the cases set it");
    return option_blame(lists[ignored].source, ignored, error);
}

void choice_apply(const struct choices *list, size_t index, enum option_id id,
                  struct options *options)
{
    options->values[id] = list->items[index].value;
    options->sources[id] = list->source->sources[id];
    options->origins[id] = list->source->origins[id];
}
