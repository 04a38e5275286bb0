/* Names of columns, which sites and formulas may spell a little differently. */
#ifndef N3PC_COMMON_DATA_NAMES_H
#define N3PC_COMMON_DATA_NAMES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/util/arena.h"

#define NAME_MISSING SIZE_MAX
#define NAME_AMBIGUOUS (SIZE_MAX - 1)

struct names {
    char **items;
    size_t count;
};

/* The position of the one name that is the same. Failing that, of the one that differs only in
 * letter case, in back quotes, or in having a space, dot or underscore for another of these. */
size_t names_find(struct names names, const char *name);

/* The position of the first that is the same, or their count. */
size_t names_find_exactly(struct names names, const char *name);

static inline bool names_have(struct names names, const char *name)
{
    return names_find(names, name) != NAME_MISSING;
}

/* Whether two cells may be one value in two spellings: they differ only in letter case, accents,
 * spaces or hyphens, or one is the other's initial, or they are the same number, or both say yes or
 * both no. */
bool values_are_alike(const char *a, const char *b);

/* Splits "a, b,c" at its commas. */
struct names names_split(const char *list, struct arena *arena);

struct names names_copy(struct names names, struct arena *arena);

/* Byte order, for qsort() and bsearch() over `items`. */
int names_compare(const void *left, const void *right);

#endif
