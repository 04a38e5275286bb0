/* The levels of a factor, or the classes of an outcome: which are the same, and their order. */
#ifndef N3PC_COMMON_SCHEMA_LEVELS_H
#define N3PC_COMMON_SCHEMA_LEVELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/data/names.h"
#include "common/data/truth.h"
#include "common/util/arena.h"
#include "common/util/error.h"
#include "common/util/limits.h"

enum {
    NO_LEVEL = MAX_LEVELS + 1,
};

enum levels_kind {
    LEVELS_NUMBERS, /* by value */
    LEVELS_TRUTH,   /* no before yes, however they are spelt */
    LEVELS_TEXT,    /* in byte order */
};

struct levels {
    enum levels_kind kind;
    size_t count;
    char **names;

    /* For finding them: in the order of their kind, which levels_put_first() leaves alone. */
    char **sorted;
    double *numbers;  /* NULL for LEVELS_TEXT; for LEVELS_TRUTH, 0 or 1 */
    uint16_t *places; /* of each among `names`; NULL if the two orders are the same */
};

/* The distinct levels among `names`, in order. The result does not depend on the order of the
 * names, and its own names give it again. */
struct levels levels_unite(struct names names, struct arena *arena);

/* The same, but names that all look like numbers are text, so that 0389 is not 389. */
struct levels levels_unite_as_written(struct names names, struct arena *arena);

/* Moves those of `first` that it has to the front, in that order. At most once, and on at most
 * MAX_LEVELS. */
void levels_put_first(struct levels *levels, struct names first, struct arena *arena);

/* The levels whose names these are, whichever way they were united before levels_put_first(). */
struct levels levels_restore(struct names names, struct names first, struct arena *arena);

/* Whether they look like numbers but are text. */
bool levels_are_codes(const struct levels *levels);

/* The level's position, or NO_LEVEL. There must be at most MAX_LEVELS of them. */
uint32_t levels_find(const struct levels *levels, const char *name);
uint32_t levels_find_number(const struct levels *levels, double number);

/* At most `most` of them, each plain text of a permitted length. `what` names them in the error. */
bool texts_check(struct names texts, size_t most, const char *what, struct error *error);

/* Whether `number` is what `typed` becomes in a 4-byte float, which release 1.1 took as it was. The
 * two are one level. */
bool number_is_float_of(double number, double typed);

/* How many are not numbers. */
size_t count_words(struct names texts);

#endif
