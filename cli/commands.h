/* The subcommands of n3pc. Each is defined in the file of its name. */
#ifndef N3PC_CLI_COMMANDS_H
#define N3PC_CLI_COMMANDS_H

#include "common/options/command.h"

extern const struct command train_command;
extern const struct command predict_command;
extern const struct command keys_command;
extern const struct command split_command;
extern const struct command synth_command;
extern const struct command report_command;
extern const struct command sweep_command;

#endif
