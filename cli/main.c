#include <stddef.h>

#include "cli/commands.h"

static const struct command *const SUBCOMMANDS[] = {
    &TRAIN_COMMAND, &FIT_COMMAND,     &DESCRIBE_COMMAND, &JOBS_COMMAND, &CANCEL_COMMAND,
    &SITES_COMMAND, &PREDICT_COMMAND, &COMPARE_COMMAND,  &KEYS_COMMAND, &SPLIT_COMMAND,
    &SYNTH_COMMAND, &REPORT_COMMAND,  &SWEEP_COMMAND,    NULL,
};

static const struct command PROGRAM = {
    .name = "n3pc",
    .summary = "fit one model to the data of several sites, without pooling it",
    .usage = "COMMAND [ARGUMENTS]\n"
             "COMMAND --help\n"
             "--version",
    .description = "The tools for one machine, and for an analyst. Between machines, one runs "
                   "n3pc-server and each site runs n3pc-client.",
    .examples = "n3pc synth --alpha 1 --beta 1 --clients 4 --rows 500 --features 20 --out sites\n"
                "n3pc train sites/*.svm --out fit\n"
                "n3pc predict fit/model.json sites/site1.svm",
    .subcommands = SUBCOMMANDS,
};

int main(int argc, char **argv)
{
    return command_main(&PROGRAM, argc, argv);
}
