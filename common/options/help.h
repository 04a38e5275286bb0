/* A command's --help. */
#ifndef N3PC_COMMON_OPTIONS_HELP_H
#define N3PC_COMMON_OPTIONS_HELP_H

#include "common/options/command.h"
#include "common/util/buffer.h"

void help_write(const struct command *command, struct buffer *out);

#endif
