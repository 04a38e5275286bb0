/* The one table of options. It feeds the parser, the help and the manuals. */
#ifndef N3PC_COMMON_OPTIONS_TABLE_H
#define N3PC_COMMON_OPTIONS_TABLE_H

#include <stdbool.h>

#include "common/options/options.h"

/* A command takes whole groups, and single options beside them. */
enum option_group {
    OPTIONS_SINGLE = 0, /* in no group */
    OPTIONS_JOB = 1U << 0U,
    OPTIONS_RUN = 1U << 1U,
    OPTIONS_SITE = 1U << 2U,
    OPTIONS_ACCESS = 1U << 3U,
    OPTIONS_GENERAL = 1U << 4U,     /* every command takes these */
    OPTIONS_DESCRIPTION = 1U << 5U, /* they make a job too, in place of OPTIONS_JOB */
};

struct option_row {
    const char *name;
    enum option_group group;
    const char *value;    /* "FILE", or choices such as "text|json"; NULL for a flag */
    const char *fallback; /* NULL: none, or one that the help describes */
    const char *help;     /* whole sentences */
};

const struct option_row *option_row(enum option_id id);

/* A flag, or an option that takes only "on" or "off". */
bool option_is_switch(enum option_id id);

#endif
