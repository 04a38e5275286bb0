/* The values of --method, and the job options that each takes. */
#ifndef N3PC_SERVER_METHOD_TABLE_H
#define N3PC_SERVER_METHOD_TABLE_H

#include <stdbool.h>
#include <stdint.h>

#include "common/options/options.h"
#include "server/method.h"
#include "server/methods/rivals/rival.h"

enum {
    LAST_JOB_OPTION = OPTION_MONITOR
};

/* What a method learns from the members. */
enum knowledge {
    SUMS_WITH_CURVATURE, /* so it can tell its distance from the optimum */
    SUMS,
    EACH_MEMBER, /* it needs each one's own answers */
};

struct method_row {
    const char *name;
    const struct method *method;
    uint32_t options; /* a bit for each that not every method takes */
    enum knowledge knowledge;
    const struct rival *rival; /* NULL for our own methods */
};

/* The row of --method. An option that it would ignore is an error. */
bool method_row_choose(const struct options *options, const struct method_row **row,
                       struct error *error);

/* The row for a value of --method, with or without parameters; NULL if there is none. */
const struct method_row *method_row_find(const char *text);

bool method_row_takes(const struct method_row *row, enum option_id option);

#endif
