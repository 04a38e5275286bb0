/* The numbers that --method can set after a method's name, as in "dingo:theta=1e-3,phi=1e-6". */
#ifndef N3PC_SERVER_METHODS_RIVALS_PARAMETERS_H
#define N3PC_SERVER_METHODS_RIVALS_PARAMETERS_H

#include <stdbool.h>

#include "common/util/error.h"

enum {
    MAX_PARAMETERS = 3
};

/* Every value is above 0. */
struct parameter {
    const char *key; /* NULL past the last */
    double preset;   /* 0 where the method works one out */
    double below;    /* what the value must stay under */
};

/* Reads `text`, which is what follows the colon or else empty, into MAX_PARAMETERS `values` in the
 * order of `parameters`. `method` is for the error. */
bool parameters_parse(const char *method, const struct parameter *parameters, const char *text,
                      double *values, struct error *error);

#endif
