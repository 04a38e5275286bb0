/* What the three sources of options have in common. */
#ifndef N3PC_COMMON_OPTIONS_ASSIGN_H
#define N3PC_COMMON_OPTIONS_ASSIGN_H

#include <stdbool.h>
#include <stddef.h>

#include "common/options/command.h"
#include "common/options/options.h"

struct option_key {
    char text[64];
};

/* The first `length` bytes of `name` as the table spells names: MAX_ROUNDS gives max-rounds. */
struct option_key option_key(const char *name, size_t length);

/* The name of the command's option that `key` is a misspelling of, or NULL. */
const char *option_suggest(const struct command *command, const char *key);

/* Records why the command does not take `key`, and returns false. */
bool option_refuse(const struct command *command, const char *key, struct error *error);

/* Sets an option unless a stronger source already has. `origin` may be NULL. */
bool option_assign(struct options *options, enum option_id id, const char *value,
                   enum option_source source, const char *origin, struct error *error);

#endif
