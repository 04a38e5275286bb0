#include "common/options/parse.h"

#include <string.h>

#include "common/options/assign.h"
#include "common/options/config.h"
#include "common/util/buffer.h"

static const char VARIABLE_PREFIX[] = "N3PC_";

struct argument_cursor {
    const char *const *next;
    const char *const *end;
};

/* The value of an option that has no "=": the next argument, which a flag takes only if it is
 * "on" or "off". NULL if it is missing. */
static const char *take_value(enum option_id id, struct argument_cursor *cursor)
{
    const char *next = cursor->next < cursor->end ? *cursor->next : "--";
    const bool flag = option_row(id)->value == NULL;
    if (flag && strcmp(next, "on") != 0 && strcmp(next, "off") != 0) {
        return "on";
    }
    if (starts_with(next, "--")) {
        return NULL;
    }
    cursor->next++;
    return next;
}

static bool read_option(const struct command *command, const char *argument,
                        struct argument_cursor *cursor, struct options *options,
                        struct error *error)
{
    const char *name = argument + strspn(argument, "-");
    const size_t length = strcspn(name, "=");
    const struct option_key key = option_key(name, length);
    const enum option_id id = option_find(key.text);
    if (id == OPTION_COUNT || !command_takes(command, id)) {
        return option_refuse(command, key.text, error);
    }
    if (name != argument + 2) {
        return error_set(error, ERROR_INPUT, "unknown option %s; did you mean --%s?", argument,
                         key.text);
    }
    const char *value = name[length] == '=' ? name + length + 1 : take_value(id, cursor);
    if (value == NULL) {
        return error_set(error, ERROR_INPUT, "--%s needs a value: %s", key.text,
                         command_option(command, id).value);
    }
    return option_assign(options, id, value, FROM_COMMAND_LINE, NULL, error);
}

static bool read_arguments(const struct command *command, const char *const *arguments,
                           size_t count, struct options *options, struct error *error)
{
    const char **operands = arena_take(&options->storage, count, sizeof *operands);
    options->operands = operands;
    bool only_operands = false;
    for (struct argument_cursor cursor = {arguments, arguments + count};
         cursor.next < cursor.end;) {
        const char *argument = *cursor.next++;
        if (only_operands || argument[0] != '-' || argument[1] == '\0') {
            operands[options->operand_count++] = argument;
        } else if (strcmp(argument, "--") == 0) {
            only_operands = true;
        } else if (!read_option(command, argument, &cursor, options, error)) {
            return false;
        }
    }
    return true;
}

static bool check_operands(const struct command *command, const struct options *options,
                           struct error *error)
{
    if (options->operand_count > command->most_operands) {
        return error_set(error, ERROR_INPUT, "unexpected argument '%s'; see '%s --help'",
                         options->operands[command->most_operands], command->name);
    }
    if (options->operand_count < command->least_operands) {
        return error_set(error, ERROR_INPUT, "an argument is missing; usage: %s %.*s",
                         command->name, (int)strcspn(command->usage, "\n"), command->usage);
    }
    return true;
}

/* The key in "N3PC_MAX_ROUNDS=5". False for others' variables and for empty ones, which is how
 * a compose file passes one that is not set. */
static bool variable_key(const char *variable, struct option_key *key)
{
    const size_t length = strcspn(variable, "=");
    if (!starts_with(variable, VARIABLE_PREFIX) || strlen(variable + length) <= 1) {
        return false;
    }
    *key = option_key(variable + strlen(VARIABLE_PREFIX), length - strlen(VARIABLE_PREFIX));
    return true;
}

static bool read_variable(const struct command *command, const char *variable,
                          struct options *options, struct error *error)
{
    struct option_key key;
    if (!variable_key(variable, &key)) {
        return true;
    }
    const char *value = strchr(variable, '=') + 1;
    char origin[sizeof VARIABLE_PREFIX + sizeof key.text];
    snprintf(origin, sizeof origin, "%.*s", (int)(value - 1 - variable), variable);

    const enum option_id id = option_find(key.text);
    if (id == OPTION_COUNT && option_suggest(command, key.text) != NULL) {
        option_refuse(command, key.text, error);
        return error_wrap(error, "%s", origin);
    }
    return id == OPTION_COUNT || !command_takes(command, id) ||
           option_assign(options, id, value, FROM_ENVIRONMENT, origin, error);
}

bool options_parse(const struct command *command, const char *const *arguments, size_t count,
                   const char *const *environment, struct options *options, struct error *error)
{
    options_init(options);
    options->takes_lists = command->takes_lists;
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        options->values[id] = command_option(command, id).fallback;
    }
    if (!read_arguments(command, arguments, count, options, error) ||
        !check_operands(command, options, error)) {
        return false;
    }
    for (; *environment != NULL; environment++) {
        if (!read_variable(command, *environment, options, error)) {
            return false;
        }
    }
    const char *config = option_text(options, OPTION_CONFIG);
    return config == NULL || config_read(command, config, options, error);
}

void options_warn_of_strays(const char *const *environment, const struct logger *logger)
{
    for (; *environment != NULL; environment++) {
        struct option_key key;
        if (variable_key(*environment, &key) && option_find(key.text) == OPTION_COUNT) {
            log_write(logger, LOG_WARNING, NULL, "%.*s names no option, and is ignored",
                      (int)strcspn(*environment, "="), *environment);
        }
    }
}

void options_warn_of_repeats(const struct options *options, const struct logger *logger)
{
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        if (options->replaced[id] != NULL && id == OPTION_PROXY) { /* it may hold a password */
            log_write(logger, LOG_WARNING, NULL,
                      "--proxy is given more than once: the last is used");
        } else if (options->replaced[id] != NULL) {
            log_write(logger, LOG_WARNING, NULL,
                      "--%s is given more than once: '%s' is used, and '%s' is ignored",
                      option_name(id), options->values[id], options->replaced[id]);
        }
    }
}
