/* The columns that --levels and --ordered make factors. */
#ifndef N3PC_COMMON_FORMULA_DECLARATIONS_H
#define N3PC_COMMON_FORMULA_DECLARATIONS_H

#include "common/formula/operation.h"

struct declarations {
    struct names columns;
    struct ordering *orderings; /* of each */
};

/* `levels` is like `a=low,mid,high; b="0-39g/day",40+` and `ordered` like `a,b`. Either may be
 * empty. An error names the option. */
bool declarations_parse(const char *levels, const char *ordered, struct arena *arena,
                        struct declarations *declarations, struct error *error);

#endif
