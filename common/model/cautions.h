/* Reasons not to take a fit's standard errors and p-values at face value. */
#ifndef N3PC_COMMON_MODEL_CAUTIONS_H
#define N3PC_COMMON_MODEL_CAUTIONS_H

#include <stddef.h>

#include "common/model/model.h"

enum {
    MOST_CAUTIONS = 3
};

struct cautions {
    const char *sentences[MOST_CAUTIONS]; /* static */
    size_t count;
};

struct cautions cautions_of(const struct model *model);

#endif
