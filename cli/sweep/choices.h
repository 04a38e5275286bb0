/* The values that a sweep tries for each option. */
#ifndef N3PC_CLI_SWEEP_CHOICES_H
#define N3PC_CLI_SWEEP_CHOICES_H

#include <stdbool.h>
#include <stddef.h>

#include "common/options/options.h"
#include "common/util/arena.h"

struct choice {
    const char *value;
    bool used;           /* by some run */
    const char *refusal; /* of the first combination with it that was refused, or NULL */
};

struct choices {
    const struct options *source;
    struct choice *items;
    size_t count; /* 0 for an option that is not given */
};

/* Splits each job option that is given at its bars, into lists[OPTION_COUNT]. */
bool choices_split(const struct options *options, struct choices *lists, struct arena *arena,
                   struct error *error);

/* A value that no run uses is a mistake: it is misspelt, or it would be ignored. */
bool choices_check_used(const struct choices *lists, struct error *error);

/* Gives `options` the value, with its origin for messages. */
void choice_apply(const struct choices *list, size_t index, enum option_id id,
                  struct options *options);

#endif
