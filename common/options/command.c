#include "common/options/command.h"

const char *command_word(const struct command *command)
{
    const char *word = command->name;
    for (const char *at = word; *at != '\0'; at++) {
        if (*at == ' ' || *at == '-') {
            word = at + 1;
        }
    }
    return word;
}

static const struct option_use *find_use(const struct command *command, enum option_id id)
{
    for (size_t i = 0; i < command->use_count; i++) {
        if (command->uses[i].id == id) {
            return &command->uses[i];
        }
    }
    return NULL;
}

bool command_takes(const struct command *command, enum option_id id)
{
    const unsigned groups = command->subcommands == NULL ? command->groups | OPTIONS_GENERAL : 0;
    return (groups & option_row(id)->group) != 0 || find_use(command, id) != NULL;
}

struct option_row command_option(const struct command *command, enum option_id id)
{
    struct option_row row = *option_row(id);
    const struct option_use *use = find_use(command, id);
    if (use != NULL) {
        row.group = OPTIONS_SINGLE;
        row.value = use->value != NULL ? use->value : row.value;
        row.fallback = use->fallback != NULL ? use->fallback : row.fallback;
        row.help = use->help != NULL ? use->help : row.help;
    }
    return row;
}
