#include <stddef.h>

#include "cli/commands.h"

static const struct command *const subcommands[] = {
    &train_command, &predict_command, &keys_command,  &split_command,
    &synth_command, &report_command,  &sweep_command, NULL,
};

static const struct command program = {
    .name = "n3pc",
    .summary = "fit one model to the data of several sites, without pooling it",
    .usage = "COMMAND [ARGUMENTS]\n"
             "COMMAND --help\n"
             "--version",
    .description = "The tools for one machine. Between machines, one runs n3pc-server and each "
                   "site runs n3pc-client.",
    .examples = "n3pc synth --alpha 1 --beta 1 --clients 4 --rows 500 --features 20 --out sites\n"
                "n3pc train sites/*.svm --out fit\n"
                "n3pc predict fit/model.json sites/site1.svm",
    .subcommands = subcommands,
};

int main(int argc, char **argv)
{
    return command_main(&program, argc, argv);
}
