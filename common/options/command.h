/* A program or a subcommand, described once for its parser, its help and its manual. */
#ifndef N3PC_COMMON_OPTIONS_COMMAND_H
#define N3PC_COMMON_OPTIONS_COMMAND_H

#include <stdbool.h>
#include <stddef.h>

#include "common/options/options.h"
#include "common/options/table.h"
#include "common/util/error.h"
#include "common/util/log.h"

/* An option that a command takes beside its groups, or takes in a sense of its own.
 * A field left NULL keeps what the table says. */
struct option_use {
    enum option_id id;
    const char *value;
    const char *fallback;
    const char *help;
};

struct invocation {
    const struct options *options;
    const struct logger *logger;
    enum exit_code outcome; /* of a run that returns true; EXIT_DONE unless it is changed */
};

struct command {
    const char *name;        /* as typed: "n3pc-server", "n3pc train" */
    const char *summary;     /* one line, in lower case and with no full stop */
    const char *usage;       /* what follows the name; one form a line */
    const char *description; /* may be NULL; one paragraph a line, wrapped when it is shown */
    const char *examples;    /* shell lines, shown as they are */

    unsigned groups; /* of enum option_group */
    const struct option_use *uses;
    size_t use_count;
    size_t least_operands;
    size_t most_operands; /* SIZE_MAX for any number */
    bool is_daemon;       /* off a terminal, its error is one more line of its log */
    bool takes_lists;     /* a job option may be "a|b", which the command splits and checks */

    /* One of the two. The caller prints a failed run's error. The list ends with NULL. */
    bool (*run)(struct invocation *invocation, struct error *error);
    const struct command *const *subcommands;
};

/* A program's whole main(): picks the subcommand, answers --help and --version, reads the options,
 * runs, and prints any error. Returns the exit code. */
int command_main(const struct command *program, int argc, char **argv);

/* The last word of the name: "train", or "server" for n3pc-server. */
const char *command_word(const struct command *command);

/* Through one of its groups, or as one of its `uses`. */
bool command_takes(const struct command *command, enum option_id id);

/* The table's row as this command means it. The options in `uses` count as OPTIONS_SINGLE. */
struct option_row command_option(const struct command *command, enum option_id id);

#endif
