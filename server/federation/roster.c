#include "server/federation/roster.h"

#include <stdlib.h>
#include <string.h>

static int by_bytes(const void *left, const void *right)
{
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

const char *roster_sort(struct roster roster)
{
    if (roster.count > 0) {
        qsort(roster.names, roster.count, sizeof *roster.names, by_bytes);
    }
    for (size_t i = 1; i < roster.count; i++) {
        if (strcmp(roster.names[i - 1], roster.names[i]) == 0) {
            return roster.names[i];
        }
    }
    return NULL;
}

size_t roster_find(struct roster roster, const char *name)
{
    char *const *found =
        roster.count > 0 ? bsearch(&name, roster.names, roster.count, sizeof name, by_bytes) : NULL;
    return found != NULL ? (size_t)(found - roster.names) : roster.count;
}

bool roster_has(struct roster roster, const char *name)
{
    return roster_find(roster, name) < roster.count;
}
