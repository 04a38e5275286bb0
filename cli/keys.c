/* n3pc keys: makes and revokes the keys of a federation. */
#include <string.h>

#include "cli/commands.h"
#include "cli/keys/folder.h"

static bool add(const struct options *options, struct error *error)
{
    static const char *const NAMES[] = {"site", "analyst"};
    static const enum role ROLES[] = {ROLE_SITE, ROLE_ANALYST};
    size_t role = 0;
    return option_choice(options, OPTION_ROLE, NAMES, COUNT_OF(NAMES), &role, error) &&
           keys_add(options->operands[1], options->operands[2], ROLES[role], error);
}

static bool run(struct invocation *invocation, struct error *error)
{
    const char *const *words = invocation->options->operands;
    const size_t count = invocation->options->operand_count;
    if (count == 3 && strcmp(words[0], "add") == 0) {
        return add(invocation->options, error);
    }
    if (invocation->options->sources[OPTION_ROLE] == FROM_COMMAND_LINE) {
        return error_set(error, ERROR_INPUT, "--role goes only with 'add DIR NAME'");
    }
    if (count == 2 && strcmp(words[0], "init") == 0) {
        return keys_init(words[1], error);
    }
    if (count == 3 && strcmp(words[0], "revoke") == 0) {
        return keys_revoke(words[1], words[2], error);
    }
    return error_set(error, ERROR_INPUT,
                     "expected 'init DIR', 'add DIR NAME' or 'revoke DIR NAME'");
}

static const struct option_use USES[] = {{.id = OPTION_ROLE}};

const struct command KEYS_COMMAND = {
    .name = "n3pc keys",
    .summary = "make and revoke the keys of a federation",
    .usage = "init DIR\n"
             "add DIR NAME [--role analyst]\n"
             "revoke DIR NAME",
    .description =
        "'init' makes the federation's authority and DIR/server.pem. 'add' writes "
        "DIR/NAME.pem, which is all that one site or analyst needs. Give each party its own file "
        "as --keys. No key is ever replaced.\n"
        "'revoke' shuts one of them out. It records that in DIR/server.pem, which a running "
        "server reads again whenever it changes.",
    .examples = "n3pc keys init keys\n"
                "n3pc keys add keys zurich\n"
                "n3pc keys add keys biostat --role analyst\n"
                "n3pc keys revoke keys zurich",
    .uses = USES,
    .use_count = COUNT_OF(USES),
    .most_operands = SIZE_MAX,
    .run = run,
};
