/* The subcommands of n3pc. Each is defined in the file of its name. */
#ifndef N3PC_CLI_COMMANDS_H
#define N3PC_CLI_COMMANDS_H

#include "common/options/command.h"

extern const struct command TRAIN_COMMAND;
extern const struct command FIT_COMMAND;
extern const struct command DESCRIBE_COMMAND;
extern const struct command JOBS_COMMAND;
extern const struct command CANCEL_COMMAND;
extern const struct command SITES_COMMAND;
extern const struct command PREDICT_COMMAND;
extern const struct command COMPARE_COMMAND;
extern const struct command KEYS_COMMAND;
extern const struct command SPLIT_COMMAND;
extern const struct command SYNTH_COMMAND;
extern const struct command REPORT_COMMAND;
extern const struct command SWEEP_COMMAND;

#endif
