/* A list of sites' names, which borrows them. */
#ifndef N3PC_SERVER_FEDERATION_ROSTER_H
#define N3PC_SERVER_FEDERATION_ROSTER_H

#include <stdbool.h>
#include <stddef.h>

struct roster {
    char **names;
    size_t count;
};

/* Into byte order. Returns a name that is listed twice, or NULL. */
const char *roster_sort(struct roster roster);

/* In a sorted roster: the name's index, or the roster's count if it is not there. */
size_t roster_find(struct roster roster, const char *name);
bool roster_has(struct roster roster, const char *name);

#endif
