/* Reads a command's options from all three sources. */
#ifndef N3PC_COMMON_OPTIONS_PARSE_H
#define N3PC_COMMON_OPTIONS_PARSE_H

#include <stdbool.h>
#include <stddef.h>

#include "common/options/command.h"
#include "common/options/options.h"

/* `arguments` follow the command's name; `environment` holds "NAME=value" and ends with NULL.
 * Call options_free() afterwards, even on failure. */
bool options_parse(const struct command *command, const char *const *arguments, size_t count,
                   const char *const *environment, struct options *options, struct error *error);

/* Warns of N3PC_ variables that name no option. They are not errors, since others set such
 * variables too: Kubernetes makes N3PC_SERVER_PORT for a service of that name. */
void options_warn_of_strays(const char *const *environment, const struct logger *logger);

/* Warns of each option that was given twice with different values. The last one counts. */
void options_warn_of_repeats(const struct options *options, const struct logger *logger);

#endif
