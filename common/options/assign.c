#include "common/options/assign.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "common/util/spelling.h"

struct option_key option_key(const char *name, size_t length)
{
    struct option_key key = {{0}};
    for (size_t i = 0; i < length && i + 1 < sizeof key.text; i++) {
        key.text[i] = (char)(name[i] == '_' ? '-' : tolower((unsigned char)name[i]));
    }
    return key;
}

const char *option_suggest(const struct command *command, const char *key)
{
    struct spelling spelling = {.typed = key};
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        if (command_takes(command, id)) {
            spelling_offer(&spelling, option_name(id));
        }
    }
    return spelling.best;
}

/* Finds "tol" for "tolerance", and "max-rounds" for "rounds". */
static const char *overlapping_name(const struct command *command, const char *key)
{
    for (enum option_id id = 0; id < OPTION_COUNT && strlen(key) >= 3; id++) {
        const char *name = option_name(id);
        if (command_takes(command, id) && (strstr(name, key) != NULL || strstr(key, name) == key)) {
            return name;
        }
    }
    return NULL;
}

bool option_refuse(const struct command *command, const char *key, struct error *error)
{
    if (option_find(key) != OPTION_COUNT) {
        return error_set(error, ERROR_INPUT, "--%s is not an option of %s; see '%s --help'", key,
                         command->name, command->name);
    }
    const char *meant = option_suggest(command, key);
    meant = meant != NULL ? meant : overlapping_name(command, key);
    if (meant != NULL) {
        return error_set(error, ERROR_INPUT, "unknown option --%s; did you mean --%s?", key, meant);
    }
    return error_set(error, ERROR_INPUT, "unknown option --%s; see '%s --help'", key,
                     command->name);
}

/* "on" or "off" for any usual way to say so, and otherwise NULL. */
static const char *switch_position(const char *value)
{
    static const char *const WORDS[][2] = {
        {"off", "on"}, {"false", "true"}, {"no", "yes"}, {"0", "1"}};
    for (size_t pair = 0; pair < COUNT_OF(WORDS); pair++) {
        for (size_t position = 0; position < 2; position++) {
            if (strcasecmp(value, WORDS[pair][position]) == 0) {
                return WORDS[0][position];
            }
        }
    }
    return NULL;
}

bool option_assign(struct options *options, enum option_id id, const char *value,
                   enum option_source source, const char *origin, struct error *error)
{
    if (source < options->sources[id]) {
        return true;
    }
    const char *earlier = source == options->sources[id] ? options->values[id] : NULL;
    option_set(options, id, value);
    options->sources[id] = source;
    options->origins[id] = origin != NULL ? arena_copy_text(&options->storage, origin) : NULL;

    if (value[0] == '\0') {
        error_record(error, ERROR_INPUT, "the value is empty");
        return option_blame(options, id, error);
    }
    const bool is_list =
        options->takes_lists && option_row(id)->group == OPTIONS_JOB && strchr(value, '|') != NULL;
    if (option_is_switch(id) && !is_list) {
        const char *position = switch_position(value);
        if (position == NULL) {
            error_record(error, ERROR_INPUT, "expected on or off");
            return option_blame(options, id, error);
        }
        options->values[id] = position;
    }
    /* In a config file, a command's own section is meant to replace a shared one. */
    if (earlier != NULL && source != FROM_CONFIG && strcmp(earlier, options->values[id]) != 0) {
        options->replaced[id] = earlier;
    }
    return true;
}
