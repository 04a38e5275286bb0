/* The file of --cases: named sets of job options. */
#ifndef N3PC_CLI_SWEEP_CASES_H
#define N3PC_CLI_SWEEP_CASES_H

#include <stdbool.h>
#include <stddef.h>

#include "common/options/command.h"
#include "common/options/options.h"

struct sweep_case {
    const char *name;
    struct options options; /* only those that its section gives count */
};

struct cases {
    struct sweep_case *items;
    size_t count;
    size_t capacity;
};

/* With a NULL path there is one case, which has no name and sets nothing. Free them in any event.
 */
bool cases_read(const struct command *command, const char *path, struct cases *cases,
                struct error *error);
void cases_free(struct cases *cases);

#endif
