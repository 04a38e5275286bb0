/* Options from an INI file. */
#ifndef N3PC_COMMON_OPTIONS_CONFIG_H
#define N3PC_COMMON_OPTIONS_CONFIG_H

#include <stdbool.h>

#include "common/options/command.h"
#include "common/options/options.h"
#include "common/util/buffer.h"

/* A section named after a command, such as [server], is for that command alone and outranks the
 * rest of the file. The rest is shared, and there each command passes over the others' options. */
bool config_read(const struct command *command, const char *path, struct options *options,
                 struct error *error);

/* The same from memory; `path` only names the text in errors. */
bool config_parse(const struct command *command, const char *path, struct bytes text,
                  struct options *options, struct error *error);

#endif
